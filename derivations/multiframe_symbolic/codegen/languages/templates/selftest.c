/*
 * Checks this build of the kernels against values from mpmath. Written by `multiframe export`.
 *
 *     cc -std=c99 -O2 multiframe.c multiframe_selftest.c -lm -o selftest
 *     ./selftest multiframe_vectors.txt
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "multiframe.h"

/* Enough copies of a case to fill both the vectorized part of a loop and its remainder. */
enum { CASES = @cases@, ARGUMENTS = @arguments@, COPIES = 19, MOST = 256 };

typedef struct {
    size_t shape[8], size;
    double values[COPIES * MOST];
} Array;

static double *work;

static double *workspace(size_t size)
{
    free(work);
    return (double *)malloc((size + 1) * sizeof(double));
}

static void call(int kernel, const Array *a, double *one, double *many)
{
    switch (kernel) {
@calls@
    }
}

static int read_array(FILE *file, Array *array)
{
    unsigned axes, length;
    if (fscanf(file, "%u", &axes) != 1 || axes > 8) return 0;
    array->size = 1;
    for (unsigned i = 0; i < axes; i++) {
        if (fscanf(file, "%u", &length) != 1 || length > MOST) return 0;
        array->shape[i] = length;
        array->size *= length;
        if (array->size > MOST) return 0;
    }
    for (size_t i = 0; i < array->size; i++) {
        if (fscanf(file, "%lf", &array->values[i]) != 1) return 0;
    }
    for (size_t i = array->size; i < COPIES * array->size; i++) {
        array->values[i] = array->values[i - array->size];
    }
    return 1;
}

static int agrees(const double *got, size_t size, const Array *expected, const Array *tolerance)
{
    for (size_t i = 0; i < size; i++) {
        const double want = expected->values[i];
        const int near = got[i] == want || fabs(got[i] - want) <= tolerance->values[i];
        if (isnan(want) ? !isnan(got[i]) : !near) return 0;
    }
    return 1;
}

int main(int argc, char **argv)
{
    static Array a[ARGUMENTS + 2];
    static double one[MOST], many[COPIES * MOST];
    const char *path = argc > 1 ? argv[1] : "multiframe_vectors.txt";
    FILE *file = fopen(path, "r");
    char name[256];
    int kernel, count, cases = 0, passed = 0;
    if (!file) {
        perror(path);
        return 2;
    }
    while (fscanf(file, " #%*[^\n]") != EOF
           && fscanf(file, "%255s %d %d", name, &kernel, &count) == 3) {
        int whole = count > 0 && count <= ARGUMENTS;
        for (int i = 0; whole && i < count + 2; i++) whole = read_array(file, &a[i]);
        if (!whole) break;
        cases++;
        call(kernel, a, one, many);
        if (agrees(one, a[count].size, &a[count], &a[count + 1])
            && agrees(many, COPIES * a[count].size, &a[count], &a[count + 1])) {
            passed++;
        } else {
            printf("FAILED %s, case %d: %.17g for %.17g\n", name, cases, *one, *a[count].values);
        }
    }
    fclose(file);
    free(workspace(0));
    printf("%d of %d cases passed\n", passed, CASES);
    return passed != CASES || cases != CASES;
}
