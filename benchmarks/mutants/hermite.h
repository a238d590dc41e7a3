// The two recurrences of McMurchie and Davidson, and a Boys function for them.
#include "contraction.h"

#define MAX_SUM 21
typedef real Expansion[MAX_L + 1][MAX_L + 1][2 * MAX_L + 2];
typedef real Cube[MAX_SUM][MAX_SUM][MAX_SUM];

// The product of two primitives. Its centre lies at `from_a` from the first shell's.
typedef struct {
    real exponent, factor, from_a[3];
    Expansion e[3];
} Product;

static void boys(int highest, real t, real *f) {
    real decay = expl(-t);
    if (t < 60) {
        real term = 1 / (real)(2 * highest + 1), sum = term;
        for (int k = 1; term > 1e-20 * sum; k++) {
            term *= 2 * t / (2 * (highest + k) + 1);
            sum += term;
        }
        f[highest] = decay * sum;
        for (int m = highest; m > 0; m--) f[m - 1] = (2 * t * f[m] + decay) / (2 * m - 1);
    } else {
        f[0] = sqrtl(PI / t) / 2;
        for (int m = 0; m < highest; m++) f[m + 1] = ((2 * m + 1) * f[m] - decay) / (2 * t);
    }
}

static void raise_power(const real *lower, real *higher, int sum, real offset, real p) {
    for (int t = 0; t <= sum; t++) {
        higher[t] = 0;
        if (t > 0) higher[t] += lower[t - 1] / (2 * p);
        if (t < sum) higher[t] += offset * lower[t];
        if (t + 1 < sum) higher[t] += (t + 1) * lower[t + 1];
    }
}

// Returns 0 if the product is too small to matter.
static int multiply(Shell *a, int m, Shell *b, int n, Product *ab) {
    real alpha = a->exponent[m], beta = b->exponent[n], p = alpha + beta, r2 = 0;
    for (int k = 0; k < 3; k++) {
        real step = (real)b->at[k] - a->at[k];
        r2 += step * step;
        ab->from_a[k] = beta * step / p;
        ab->e[k][0][0][0] = 1;
        for (int i = 0; i <= a->l; i++) {
            if (i > 0) raise_power(ab->e[k][i - 1][0], ab->e[k][i][0], i, ab->from_a[k], p);
            for (int j = 1; j <= b->l; j++) raise_power(ab->e[k][i][j - 1], ab->e[k][i][j], i + j, -alpha * step / p, p);
        }
    }
    ab->exponent = p;
    ab->factor = a->weight[m] * b->weight[n] * expl(-alpha * beta / p * r2);
    return fabsl(ab->factor) > 1e-90;
}

// The derivatives of the Coulomb integral by the components of `pq`, up to a total order of `highest`.
static void coulomb(int highest, real alpha, const real *pq, Cube r) {
    real f[MAX_SUM];
    boys(highest, alpha * (pq[0] * pq[0] + pq[1] * pq[1] + pq[2] * pq[2]), f);
    for (int n = highest; n >= 0; n--) {
        for (int sum = highest - n; sum > 0; sum--)
            for (int t = 0; t <= sum; t++)
                for (int u = 0; u <= sum - t; u++) {
                    int v = sum - t - u;
                    if (t > 0) r[t][u][v] = pq[0] * r[t - 1][u][v] + (t > 1 ? (t - 1) * r[t - 2][u][v] : 0);
                    else if (u > 0) r[t][u][v] = pq[1] * r[t][u - 1][v] + (u > 1 ? (u - 1) * r[t][u - 2][v] : 0);
                    else r[t][u][v] = pq[2] * r[t][u][v - 1] + (v > 1 ? (v - 1) * r[t][u][v - 2] : 0);
                }
        r[0][0][0] = powl(-2 * alpha, n) * f[n];
    }
}

// The sum over the Hermite Gaussians of one pair of components, with `r` read from (x, y, z) on.
static real expand(Product *ab, const int *i, const int *j, Cube r, int x, int y, int z) {
    real sum = 0;
    for (int t = 0; t <= i[0] + j[0]; t++)
        for (int u = 0; u <= i[1] + j[1]; u++) {
            real outer = ab->e[0][i[0]][j[0]][t] * ab->e[1][i[1]][j[1]][u];
            if (outer == 0) continue;
            for (int v = 0; v <= i[2] + j[2]; v++) sum += outer * ab->e[2][i[2]][j[2]][v] * r[x + t][y + u][z + v];
        }
    return sum;
}
