// Nuclear attraction integrals over Cartesian shells, by the scheme of McMurchie and Davidson.
#include "hermite.h"

static void attract(Shell *a, Shell *b, const double *nucleus, real *block) {
    static Product ab;
    static Cube r;
    for (int m = 0; m < a->count; m++)
        for (int n = 0; n < b->count; n++) {
            if (!multiply(a, m, b, n, &ab)) continue;
            real pc[3];
            for (int k = 0; k < 3; k++) pc[k] = (real)a->at[k] - nucleus[k] + ab.from_a[k];
            coulomb(a->l + b->l, ab.exponent, pc, r);
            real factor = 2 * PI / ab.exponent * ab.factor;
            for (int i = 0; i < a->size; i++)
                for (int j = 0; j < b->size; j++)
                    block[i * b->size + j] += factor * expand(&ab, a->power[i], b->power[j], r, 0, 0, 0);
        }
}

// The mutations end here.
void audited(ARGUMENTS(a), ARGUMENTS(b), const double *nucleus, double *block) {
    if (a_spherical) return;
    Shell a = SHELL(a), b = SHELL(b);
    real sums[MAX_COMPONENTS * MAX_COMPONENTS] = {};
    prepare(&a), prepare(&b);
    attract(&a, &b, nucleus, sums);
    for (int i = 0; i < a.size * b.size; i++) block[i] = sums[i];
}
