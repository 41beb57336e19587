#include "qc/gpp_write_atoms.h"

#include "host/errors.h"
#include "host/files.h"
#include "packets/atom_vec_gpp.h"
#include "qc/inspection.h"
#include "qc/solid.h"

#include "atom.h"
#include "comm.h"
#include "error.h"
#include "update.h"

#include <algorithm>

using namespace LAMMPS_NS;

namespace {
constexpr const char *COMMAND = "gpp/write_atoms";
}

// In a tilted box, a period shifts the directions before it too.
bool GPPWriteAtoms::is_near(const double position[3], double radius) const {
  for (int c = 0; c < 3; c++) {
    const double half = (bounds.high[c] - bounds.low[c]) / 2;
    if (!std::isfinite(half) || (c == 0 && (domain->xy != 0 || domain->xz != 0)) ||
        (c == 1 && domain->yz != 0))
      continue;
    const double offset = position[c] - bounds.low[c] - half;
    if (std::abs(domain->periodicity[c] ? std::remainder(offset, domain->prd[c]) : offset) >
        half + radius)
      return false;
  }
  return true;
}

void GPPWriteAtoms::offer(Row row) {
  double *x = row.position.data();
  domain->remap(x);
  if (!region || region->match(x[0], x[1], x[2])) rows.push_back(row);
}

// Repatoms keep their IDs, and hidden atoms follow. Returns the number of all rows.
bigint GPPWriteAtoms::number_rows() {
  bigint last = 0, before = 0, count = static_cast<bigint>(rows.size());
  bigint unnumbered =
      std::count_if(rows.begin(), rows.end(), [](const Row &row) { return !row.id; });
  for (int i = 0; i < atom->nlocal; i++) last = std::max<bigint>(last, atom->tag[i]);
  MPI_Allreduce(MPI_IN_PLACE, &last, 1, MPI_LMP_BIGINT, MPI_MAX, world);
  MPI_Allreduce(MPI_IN_PLACE, &count, 1, MPI_LMP_BIGINT, MPI_SUM, world);
  MPI_Scan(&unnumbered, &before, 1, MPI_LMP_BIGINT, MPI_SUM, world);
  last += before - unnumbered;
  for (Row &row : rows)
    if (!row.id) row.id = ++last;
  return count;
}

// A shrink-wrapped box follows the atoms only as the lists are built.
void GPPWriteAtoms::fit_box() {
  constexpr double room = 1e-6; // in box lengths
  const gpp_box box = gpp::box_of(domain);
  std::array<double, 6> beyond{}; // the lower walls, and the upper
  for (const Row &row : rows)
    for (int c = 0; c < 3; c++) {
      double part = 0;
      for (int d = 0; d < 3; d++) part += box.inverse[c][d] * (row.position[d] - box.origin[d]);
      beyond[c] = std::max(beyond[c], room - part);
      beyond[3 + c] = std::max(beyond[3 + c], part - 1 + room);
    }
  MPI_Allreduce(MPI_IN_PLACE, beyond.data(), 6, MPI_DOUBLE, MPI_MAX, world);
  edges = gpp::edges_of(domain);
  std::copy_n(domain->boxlo, 3, origin.begin());
  for (int a = 0; a < 3; a++)
    for (int c = 0; c < 3 && !domain->periodicity[a]; c++) {
      origin[c] -= beyond[a] * edges.rows[a][c];
      edges.rows[a][c] *= 1 + beyond[a] + beyond[3 + a];
    }
}

std::string GPPWriteAtoms::dump_header(bigint count) const {
  const std::array<double, 3> tilts = {edges.rows[1][0], edges.rows[2][0], edges.rows[2][1]};
  std::array<char, 9> boundary{};
  domain->boundary_string(boundary.data());
  std::string text =
      fmt::format("ITEM: TIMESTEP\n{}\nITEM: NUMBER OF ATOMS\n{}\nITEM: BOX BOUNDS {}{}\n",
                  update->ntimestep, count, domain->triclinic ? "xy xz yz " : "", boundary.data());
  for (int c = 0; c < 3; c++) {
    double low = origin[c], high = origin[c];
    for (const auto &edge : edges.rows) (edge[c] < 0 ? low : high) += edge[c];
    text += fmt::format("{:.17g} {:.17g}{}\n", low, high,
                        domain->triclinic ? fmt::format(" {:.17g}", tilts[c]) : "");
  }
  return text + "ITEM: ATOMS id type x y z gpp_sigma gpp_temp repatom\n";
}

std::string GPPWriteAtoms::data_header(bigint count) const {
  std::string text =
      fmt::format("LAMMPS data file from {}, units = {}\n\n{} atoms\n{} atom types\n\n", COMMAND,
                  update->unit_style, count, atom->ntypes);
  for (int c = 0; c < 3; c++)
    text += fmt::format("{0:.17g} {1:.17g} {2:c}lo {2:c}hi\n", origin[c],
                        origin[c] + edges.rows[c][c], 'x' + c);
  if (domain->triclinic)
    text += fmt::format("{:.17g} {:.17g} {:.17g} xy xz yz\n", edges.rows[1][0], edges.rows[2][0],
                        edges.rows[2][1]);
  text += "\nMasses\n\n";
  for (int type = 1; type <= atom->ntypes; type++)
    text += fmt::format("{} {}\n", type, atom->mass[type]);
  return text + "\nAtoms # atomic\n\n";
}

void GPPWriteAtoms::command(int narg, char **arg) {
  const std::string format = narg > 0 ? arg[0] : "";
  if ((format != "dump" && format != "data") ||
      (narg != 2 && (narg != 4 || std::string(arg[2]) != "region")))
    error->all(FLERR,
               "{0} got other arguments than it takes; write: {0} dump|data FILE [region ID]",
               COMMAND);
  gpp_qc *core = gpp::inspect_mesh(lmp, COMMAND);
  if (narg == 4) region = gpp::ready_region(lmp, COMMAND, arg[3]);
  bounds = gpp::bounds_of(region);

  const gpp_packets packets = gpp::packets_of(atom);
  for (int i = 0; i < packets.count; i++) {
    const double *x = atom->x[i];
    offer({atom->tag[i],
           atom->type[i],
           {x[0], x[1], x[2]},
           packets.sigma[i],
           packets.temperature[i],
           true});
  }
  const gpp_selection selection = {this, [](void *self, const double position[3], double radius) {
                                     return static_cast<GPPWriteAtoms *>(self)->is_near(position,
                                                                                        radius);
                                   }};
  gpp_newcomers hidden{};
  gpp::call(lmp, COMMAND, gpp_qc_list_hidden, core, gpp::triples(atom->v), &selection, &hidden);
  for (const gpp_newcomer *own = hidden.atoms; own < hidden.atoms + hidden.count; own++) {
    const double *x = own->position;
    Row row = {0, own->type, {x[0], x[1], x[2]}, 0, 0, false};
    gpp_packets state{};
    state.sigma = &row.sigma;
    state.temperature = &row.temperature;
    gpp_fields_unpack(&state, 0, GPP_INTERPOLATED, own->fields);
    offer(row);
  }
  const bigint count = number_rows();
  if (count == 0)
    error->all(FLERR, "{}: region {} holds no atom; move or enlarge it", COMMAND, region->id);
  fit_box();

  const std::string path = utils::star_subst(arg[1], update->ntimestep, 0);
  gpp::write_in_turn(lmp, COMMAND, path, false, [&](FILE *file) {
    if (comm->me == 0)
      (void)fputs((format == "dump" ? dump_header(count) : data_header(count)).c_str(), file);
    for (const auto &[id, type, x, sigma, temperature, is_repatom] : rows) {
      std::string line = fmt::format("{} {} {:.12g} {:.12g} {:.12g}", id, type, x[0], x[1], x[2]);
      if (format == "dump")
        line += fmt::format(" {:.8g} {:.8g} {:d}", sigma, temperature, is_repatom);
      (void)fputs((line + "\n").c_str(), file);
    }
  });
  if (comm->me == 0) utils::logmesg(lmp, "Wrote {} atoms to {}\n", count, path);
}
