// Moves records between memory and the fields of a vector.
#ifndef GPP_RECORDS_H
#define GPP_RECORDS_H

#include "kernel/vector/lanes.h"

static const int IN_ORDER[GPP_MOST_LANES] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};

// The records of `entries[0]`, `entries[apart]`, ..., one for each group.
INLINE lanes load_row(strided records, const int *entries, int apart) {
  record parts[GROUPS];
  FOR_EACH_GROUP (group) parts[group] = *(record *)entry_of(records, entries[apart * group]);
  return join(parts);
}

INLINE void add_row(strided records, const int *entries, int apart, lanes row) {
  FOR_EACH_GROUP (group) *(record *)entry_of(records, entries[apart * group]) += part(row, group);
}

#ifndef HAS_LOAD_RECORDS
// Spreads a record for each lane.
INLINE void load_records(strided records, const int *entries, lanes fields[4]) {
  lanes rows[4];
  FOR_4 (n) rows[n] = load_row(records, entries + n, GPP_GROUP);
  transpose(rows, fields);
}
#endif

// The same for a record for each group.
INLINE void load_owners(strided records, const int *owners, lanes fields[4]) {
  const lanes row = load_row(records, owners, 1);
  FOR_4 (n) fields[n] = GROUPS == 1 ? same(entry_of(records, *owners)[n]) : repeated(&row, n);
}

INLINE lanes load_values(strided values, const int *entries) {
  lanes loaded = {0};
  FOR_EACH_LANE (lane) loaded[lane] = *entry_of(values, entries[lane]);
  return loaded;
}

INLINE lanes over_groups(const scalar values[GROUPS]) {
  record parts[GROUPS];
  FOR_EACH_GROUP (group) parts[group] = values[group] - (record){0};
  return join(parts);
}

INLINE lanes load_owners_values(strided values, const int *owners) {
  scalar own[GROUPS];
  FOR_EACH_GROUP (group) own[group] = *entry_of(values, owners[group]);
  return over_groups(own);
}

INLINE lanes sum_of_rows(const lanes rows[4]) { return (rows[0] + rows[1]) + (rows[2] + rows[3]); }

// The row of each group's summed records.
INLINE lanes sum_of_fields(const lanes fields[4]) {
  lanes rows[4];
  transpose(fields, rows);
  return sum_of_rows(rows);
}

// Adds to a record for each lane, and returns what sum_of_fields does.
INLINE lanes add_to_records(strided records, const int *entries, const lanes fields[4]) {
  lanes rows[4];
  transpose(fields, rows);
  FOR_4 (n) add_row(records, entries + n, GPP_GROUP, rows[n]);
  return sum_of_rows(rows);
}

INLINE void add_to_values(strided values, const int *entries, const lanes *terms) {
  FOR_EACH_LANE (lane) *entry_of(values, entries[lane]) += (*terms)[lane];
}

INLINE void add_to_owners_values(strided values, const int *owners, lanes terms) {
  const lanes sums = group_sums(terms);
  FOR_EACH_GROUP (group) *entry_of(values, owners[group]) += part(sums, group)[0];
}

// Stores the first `count` lanes' records, one after another.
INLINE void store_records(strided records, int count, const lanes fields[4]) {
  lanes rows[4];
  transpose(fields, rows);
  FOR_EACH_LANE (lane)
    if (lane < count)
      *(record *)entry_of(records, lane) = part(rows[lane % GPP_GROUP], lane / GPP_GROUP);
}

// A line is two records.
INLINE void load_lines(strided lines, const int *entries, lanes fields[GPP_LINE]) {
  FOR_2 (half) load_records(from_value(lines, 4 * half), entries, fields + 4 * half);
}

#ifndef HAS_ADD_LINE_ROWS
INLINE void add_line_rows(strided lines, const int *entries, int apart, lanes first, lanes second) {
  add_row(lines, entries, apart, first);
  add_row(from_value(lines, 4), entries, apart, second);
}
#endif

INLINE void add_to_lines(strided lines, const int *entries, const lanes fields[GPP_LINE],
                         lanes sums[2]) {
  lanes rows[2][4];
  FOR_2 (half) {
    transpose(fields + 4 * half, rows[half]);
    sums[half] = sum_of_rows(rows[half]);
  }
  FOR_4 (n) add_line_rows(lines, entries + n, GPP_GROUP, rows[0][n], rows[1][n]);
}

// A row with this record in each group.
INLINE lanes row_of(scalar a, scalar b, scalar c, scalar d) {
  record parts[GROUPS];
  FOR_EACH_GROUP (group) parts[group] = (record){a, b, c, d};
  return join(parts);
}

INLINE double sum_of_lanes(lanes values) {
  const lanes sums = group_sums(values);
  double sum = 0;
  FOR_EACH_GROUP (group) sum += part(sums, group)[0];
  return sum;
}

#endif
