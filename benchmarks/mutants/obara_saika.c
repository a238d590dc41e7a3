// Kinetic energy integrals by the recurrence of Obara and Saika, over Cartesian or spherical shells.
#include "contraction.h"

typedef real Table[MAX_L + 3][MAX_L + 3];

static void overlaps_along_an_axis(Table s, int la, int lb, real pa, real pb, real p) {
    for (int i = 0; i <= la; i++)
        for (int j = 0; j <= lb; j++) {
            if (i == 0 && j == 0) {
                s[i][j] = sqrtl(PI / p);
            } else if (j == 0) {
                s[i][j] = pa * s[i - 1][j];
                if (i > 1) s[i][j] += (i - 1) * s[i - 2][j] / (2 * p);
            } else {
                s[i][j] = pb * s[i][j - 1];
                if (i > 0) s[i][j] += i * s[i - 1][j - 1] / (2 * p);
                if (j > 1) s[i][j] += (j - 1) * s[i][j - 2] / (2 * p);
            }
        }
}

// Half the overlap of the two functions' slopes.
static real kinetic_along_an_axis(Table s, int i, int j, real alpha, real beta) {
    real sum = 4 * alpha * beta * s[i + 1][j + 1];
    if (i > 0) sum -= 2 * beta * i * s[i - 1][j + 1];
    if (j > 0) sum -= 2 * alpha * j * s[i + 1][j - 1];
    if (i > 0 && j > 0) sum += i * j * s[i - 1][j - 1];
    return sum / 2;
}

static void cartesian_block(Shell *a, Shell *b, real *block) {
    real ab[3], r2 = 0;
    for (int k = 0; k < 3; k++) {
        ab[k] = (real)a->at[k] - b->at[k];
        r2 += ab[k] * ab[k];
    }
    if (r2 == 0 && (a->l + b->l) % 2 == 1) return;
    for (int m = 0; m < a->count; m++)
        for (int n = 0; n < b->count; n++) {
            real alpha = a->exponent[m], beta = b->exponent[n], p = alpha + beta;
            if (a->weight[m] == 0 || b->weight[n] == 0) continue;
            if (alpha * beta / p * r2 > 200) continue;
            real factor = a->weight[m] * b->weight[n] * expl(-alpha * beta / p * r2);
            Table s[3];
            for (int k = 0; k < 3; k++)
                overlaps_along_an_axis(s[k], a->l + 1, b->l + 1, -beta * ab[k] / p, alpha * ab[k] / p, p);
            for (int i = 0; i < a->size; i++)
                for (int j = 0; j < b->size; j++) {
                    real o[3], t[3];
                    for (int k = 0; k < 3; k++) {
                        o[k] = s[k][a->power[i][k]][b->power[j][k]];
                        t[k] = kinetic_along_an_axis(s[k], a->power[i][k], b->power[j][k], alpha, beta);
                    }
                    block[i * b->size + j] += factor * (t[0] * o[1] * o[2] + o[0] * t[1] * o[2] + o[0] * o[1] * t[2]);
                }
        }
}

static real binomial(int n, int k) {
    if (k < 0 || k > n) return 0;
    return tgammal(n + 1) / (tgammal(k + 1) * tgammal(n - k + 1));
}

// The coefficient of a Cartesian component in the real solid harmonic (l, m).
static real harmonic(int l, int m, const int *power) {
    int order = abs(m), is_sine = m < 0;
    if ((l - order - power[2]) % 2 != 0 || power[1] % 2 != is_sine || power[2] > l - order) return 0;
    int t = (l - order - power[2]) / 2;
    real sum = 0;
    for (int u = 0; u <= t; u++) {
        int v = power[1] - 2 * u;
        real sign = (t + (v - is_sine) / 2) % 2 != 0 ? -1 : 1;
        sum += sign * binomial(t, u) * binomial(order, v);
    }
    real norm = sqrtl((m == 0 ? 1 : 2) * tgammal(l + order + 1) * tgammal(l - order + 1)) / tgammal(l + 1);
    return sum * norm * binomial(l, t) * binomial(l - t, order + t) / powl(2, 2 * t + order);
}

static void spherical_block(Shell *a, Shell *b, const real *cartesian, double *block) {
    for (int m = -a->l; m <= a->l; m++) {
        real row[MAX_COMPONENTS] = {};
        for (int i = 0; i < a->size; i++) {
            real share = harmonic(a->l, m, a->power[i]);
            for (int j = 0; j < b->size; j++) row[j] += share * cartesian[i * b->size + j];
        }
        for (int n = -b->l; n <= b->l; n++) {
            real sum = 0;
            for (int j = 0; j < b->size; j++) sum += row[j] * harmonic(b->l, n, b->power[j]);
            block[(m + a->l) * (2 * b->l + 1) + n + b->l] = sum;
        }
    }
}

// The mutations end here.
void audited(ARGUMENTS(a), ARGUMENTS(b), double *block) {
    Shell a = SHELL(a), b = SHELL(b);
    real cartesian[MAX_COMPONENTS * MAX_COMPONENTS] = {};
    prepare(&a), prepare(&b);
    cartesian_block(&a, &b, cartesian);
    if (a_spherical) spherical_block(&a, &b, cartesian, block);
    else for (int i = 0; i < a.size * b.size; i++) block[i] = cartesian[i];
}
