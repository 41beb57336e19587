// What the host's groups hold of all grains' hidden sites.
#include "qc/grain/groups.h"
#include "qc/body/state.h"

typedef struct {
  enum { COUNT, UNCLEAR, MEET } kind;
  int group_bit, detail;
  double *sites;
  bool answer;
} question;

static gpp_status ask(const gpp_qc *qc, question *own, gpp_error *error) {
  GPP_FOR_GRAINS(grain, qc) {
    gpp_groups groups = {0};
    const gpp_status status = gpp_groups_survey(&groups, grain, error);
    if (status == GPP_OK && own->kind == COUNT)
      gpp_groups_count_sites(&groups, own->group_bit, own->detail, own->sites);
    else if (status == GPP_OK)
      own->answer |= own->kind == MEET ? gpp_groups_meet(&groups, own->group_bit, own->detail)
                                       : gpp_groups_is_unclear(&groups, own->group_bit);
    gpp_groups_free(&groups);
    GPP_TRY(status);
  }
  return GPP_OK;
}

gpp_status gpp_qc_count_sites(gpp_qc *qc, int group_bit, int type, double *sites,
                              gpp_error *error) {
  for (int i = 0; i < qc->view.atoms.owned; i++)
    sites[i] = type == 0 && (qc->view.mask[i] & group_bit);
  return ask(qc, &(question){COUNT, group_bit, type, sites, false}, error);
}

gpp_status gpp_qc_group_is_unclear(gpp_qc *qc, int group_bit, bool *unclear, gpp_error *error) {
  question own = {.kind = UNCLEAR, .group_bit = group_bit};
  GPP_TRY(ask(qc, &own, error));
  *unclear = own.answer;
  return GPP_OK;
}

gpp_status gpp_qc_groups_meet(gpp_qc *qc, int group_bit, int other_bit, bool *meet,
                              gpp_error *error) {
  question own = {.kind = MEET, .group_bit = group_bit, .detail = other_bit};
  GPP_TRY(ask(qc, &own, error));
  *meet = own.answer;
  return GPP_OK;
}
