#include "support/error.h"

#include <stdarg.h>
#include <stdio.h>

gpp_status gpp_fail(gpp_error *error, gpp_status status, const char *format, ...) {
  va_list values;
  va_start(values, format);
  (void)vsnprintf(error->message, sizeof error->message, format, values);
  va_end(values);
  return status;
}
