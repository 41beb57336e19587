// What the core takes from BLAS and LAPACK. The last arguments are the lengths of Fortran's
// strings.
#ifndef GPP_LAPACK_H
#define GPP_LAPACK_H

#include <stddef.h>

void dsyrk_(const char *triangle, const char *transposed, const int *order, const int *depth,
            const double *scale, const double *a, const int *a_stride, const double *kept,
            double *c, const int *c_stride, size_t, size_t);
void dsygv_(const int *kind, const char *job, const char *triangle, const int *order, double *a,
            const int *a_stride, double *b, const int *b_stride, double *values, double *work,
            const int *work_size, int *status, size_t job_length, size_t triangle_length);
void dpotrf_(const char *triangle, const int *order, double *matrix, const int *stride, int *status,
             size_t length);
void dposv_(const char *triangle, const int *order, const int *sides, double *a,
            const int *a_stride, double *b, const int *b_stride, int *status, size_t);
void dpbtrf_(const char *triangle, const int *order, const int *width, double *band,
             const int *stride, int *status, size_t);
void dpbtrs_(const char *triangle, const int *order, const int *width, const int *sides,
             const double *band, const int *stride, double *b, const int *b_stride, int *status,
             size_t);
void dsyev_(const char *job, const char *triangle, const int *order, double *matrix,
            const int *stride, double *values, double *work, const int *work_size, int *status,
            size_t, size_t);
void dbdsqr_(const char *triangle, const int *order, const int *right_columns, const int *left_rows,
             const int *other_columns, double *diagonal, double *beside, double *right,
             const int *right_stride, double *left, const int *left_stride, double *other,
             const int *other_stride, double *work, int *status, size_t);
void dsterf_(const int *order, double *diagonal, double *beside, int *status);
void dstevx_(const char *job, const char *range, const int *order, double *diagonal, double *beside,
             const double *low, const double *high, const int *first, const int *last,
             const double *tolerance, int *found, double *values, double *vectors,
             const int *vector_stride, double *work, int *integer_work, int *failed, int *status,
             size_t, size_t);

#endif
