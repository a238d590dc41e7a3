// Electron repulsion integrals over Cartesian shells, by the scheme of McMurchie and Davidson.
#include "hermite.h"

static void add_primitives(Shell *a, Shell *b, Shell *c, Shell *d, Product *ab, Product *cd, real *block) {
    static Cube r, half;
    real p = ab->exponent, q = cd->exponent, qp[3];
    int of_bra = a->l + b->l, of_ket = c->l + d->l;
    for (int k = 0; k < 3; k++) qp[k] = (real)c->at[k] - a->at[k] + (cd->from_a[k] - ab->from_a[k]);
    coulomb(of_bra + of_ket, p * q / (p + q), qp, r);
    real factor = 2 * powl(PI, 2.5) / (p * q * sqrtl(p + q)) * ab->factor * cd->factor;
    for (int k = 0; k < c->size; k++)
        for (int l = 0; l < d->size; l++) {
            for (int t = 0; t <= of_bra; t++)
                for (int u = 0; u <= of_bra - t; u++)
                    for (int v = 0; v <= of_bra - t - u; v++) {
                        half[t][u][v] = expand(cd, c->power[k], d->power[l], r, t, u, v);
                        if ((t + u + v) % 2 == 1) half[t][u][v] = -half[t][u][v];
                    }
            for (int i = 0; i < a->size; i++)
                for (int j = 0; j < b->size; j++) {
                    int place = ((i * b->size + j) * c->size + k) * d->size + l;
                    block[place] += factor * expand(ab, a->power[i], b->power[j], half, 0, 0, 0);
                }
        }
}

static int share_a_centre(Shell *a, Shell *b) {
    return a->at[0] == b->at[0] && a->at[1] == b->at[1] && a->at[2] == b->at[2];
}

static void repel(Shell *a, Shell *b, Shell *c, Shell *d, real *block) {
    static Product ab, cd;
    int is_odd = (a->l + b->l + c->l + d->l) % 2;
    if (is_odd && share_a_centre(a, b) && share_a_centre(b, c) && share_a_centre(c, d)) return;
    for (int i = 0; i < a->count; i++)
        for (int j = 0; j < b->count; j++) {
            if (!multiply(a, i, b, j, &ab)) continue;
            for (int k = 0; k < c->count; k++)
                for (int l = 0; l < d->count; l++)
                    if (multiply(c, k, d, l, &cd)) add_primitives(a, b, c, d, &ab, &cd, block);
        }
}

// The mutations end here.
void audited(ARGUMENTS(a), ARGUMENTS(b), ARGUMENTS(c), ARGUMENTS(d), double *block) {
    if (a_spherical) return;
    Shell a = SHELL(a), b = SHELL(b), c = SHELL(c), d = SHELL(d);
    prepare(&a), prepare(&b), prepare(&c), prepare(&d);
    int size = a.size * b.size * c.size * d.size;
    real *sums = calloc(size, sizeof(real));
    repel(&a, &b, &c, &d, sums);
    for (int i = 0; i < size; i++) block[i] = sums[i];
    free(sums);
}
