// The Boys function from a table with Taylor steps, and from its asymptotic form beyond the table.
#include <math.h>

#define ROWS 1201
#define ORDERS 48
static double table[ROWS][ORDERS];
static int is_filled;

static void fill_row(double t, double *row) {
    int highest = ORDERS - 1;
    double term = 1.0 / (2 * highest + 1), sum = term, decay = exp(-t);
    for (int k = 1; term > 1e-17 * sum; k++) {
        term *= 2 * t / (2 * (highest + k) + 1);
        sum += term;
    }
    row[highest] = decay * sum;
    for (int m = highest; m > 0; m--) row[m - 1] = (2 * t * row[m] + decay) / (2 * m - 1);
}

static double boys(int m, double t) {
    if (!is_filled)
        for (int i = 0; i < ROWS; i++) fill_row(i * 0.1, table[i]);
    is_filled = 1;
    if (t == 0) return 1.0 / (2 * m + 1);
    if (t < 1e-6) return 1.0 / (2 * m + 1) - t / (2 * m + 3);
    if (t < 40 + 2.5 * m) {
        int i = (int)(t * 10 + 0.5);
        double step = i * 0.1 - t, *f = table[i] + m;
        double tail = f[3] + step / 4 * (f[4] + step / 5 * (f[5] + step / 6 * f[6]));
        return f[0] + step * (f[1] + step / 2 * (f[2] + step / 3 * tail));
    }
    double value = 0.886226925452758 / sqrt(t);
    for (int k = 1; k <= m; k++) value *= (k - 0.5) / t;
    return value;
}

// The mutations end here.
double audited(int m, double t) { return boys(m, t); }
