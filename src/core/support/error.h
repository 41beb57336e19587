// Status codes and messages. Every fallible core function returns a status and, unless that is
// GPP_OK, leaves a message for the user in its gpp_error.
#ifndef GPP_ERROR_H
#define GPP_ERROR_H

typedef enum {
  GPP_OK = 0,
  GPP_FAILED_HERE,      // on this rank alone: the host must abort the others
  GPP_FAILED_EVERYWHERE // on every rank, with the same message
} gpp_status;

typedef struct {
  char message[512];
} gpp_error;

// Writes the message and returns `status`.
gpp_status gpp_fail(gpp_error *error, gpp_status status, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

#define GPP_TRY(call)                                                                              \
  do {                                                                                             \
    const gpp_status tried = (call);                                                               \
    if (tried != GPP_OK) return tried;                                                             \
  } while (0)

#endif
