// Gauss–Legendre and Gauss–Laguerre rules, found by Newton's method. Nothing in this file is mutated.
#include <math.h>
#include <stdlib.h>

#define LEGENDRE 48
#define LAGUERRE 10
#define MAX_L 8
static double legendre_x[LEGENDRE], legendre_w[LEGENDRE], laguerre_x[LAGUERRE], laguerre_w[LAGUERRE];

// The Legendre rule is for the interval from 0 to 1.
__attribute__((constructor)) static void find_rules(void) {
    for (int i = 0; i < LEGENDRE; i++) {
        long double x = cos(M_PI * (i + 0.75) / (LEGENDRE + 0.5)), slope = 1;
        for (int step = 0; step < 20; step++) {
            long double p = 1, before = 0;
            for (int n = 0; n < LEGENDRE; n++) {
                long double next = ((2 * n + 1) * x * p - n * before) / (n + 1);
                before = p, p = next;
            }
            slope = LEGENDRE * (x * p - before) / (x * x - 1);
            x -= p / slope;
        }
        legendre_x[i] = (1 + x) / 2, legendre_w[i] = 1 / ((1 - x * x) * slope * slope);
    }
    for (int i = 0; i < LAGUERRE; i++) {
        long double x = 0.01, slope = 1;
        for (int step = 0; step < 200; step++) {
            long double p = 1, before = 0, known_roots = 0;
            for (int n = 0; n < LAGUERRE; n++) {
                long double next = ((2 * n + 1 - x) * p - n * before) / (n + 1);
                before = p, p = next;
            }
            for (int j = 0; j < i; j++) known_roots += 1 / (x - laguerre_x[j]);
            slope = LAGUERRE * (p - before) / x;
            x -= p / (slope - p * known_roots);
        }
        laguerre_x[i] = x, laguerre_w[i] = 1 / (x * slope * slope);
    }
}
