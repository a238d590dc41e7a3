// The Cartesian components of a shell, and the weights of its primitives.
#include "shell.h"

static real double_factorial(int n) {
    real product = 1;
    for (int k = n; k > 1; k -= 2) product *= k;
    return product;
}

static void prepare(Shell *s) {
    s->size = 0;
    for (int x = s->l; x >= 0; x--)
        for (int y = s->l - x; y >= 0; y--) {
            s->power[s->size][0] = x;
            s->power[s->size][1] = y;
            s->power[s->size][2] = s->l - x - y;
            s->size++;
        }
    real norm = 0;
    for (int i = 0; i < s->count; i++)
        for (int j = 0; j < s->count; j++) {
            real alpha = s->exponent[i], beta = s->exponent[j];
            norm += s->coefficient[i] * powl(2 * sqrtl(alpha * beta) / (alpha + beta), s->l + 1.5) * s->coefficient[j];
        }
    for (int i = 0; i < s->count; i++) {
        real alpha = s->exponent[i];
        s->weight[i] = s->coefficient[i] * powl(2 * alpha / PI, 0.75);
        s->weight[i] *= sqrtl(powl(4 * alpha, s->l) / (double_factorial(2 * s->l - 1) * norm));
    }
}
