//! The `verify` command: it reads the flags and prints the lines, and the verifier's crate does the rest.

use std::path::PathBuf;
use std::time::Duration;

use petribench_net::{Error, Result, parse_duration, read};
use petribench_verifier::proof::Tables;
use petribench_verifier::{Model, Outcome, locate, verify};

use super::options::memory_or_free;
use super::output::{self, Status, remark};
use super::subject::{self, Asked, Subject};
use super::watch::watch;
use crate::examination::soundness;
use crate::runtime::limit::Limit;
use crate::runtime::threads;

const EXAMPLES: &str = "\
Examples:
  petribench check  model.pnml --xml ReachabilityCardinality.xml --evidence found
  petribench verify model.pnml --xml ReachabilityCardinality.xml --evidence found

Prints VERIFIED, REJECTED or UNVERIFIED for each formula. The exit status is 0 only if all are verified:
it is 1 if any is rejected, and otherwise 3 if any is unverified.";

const COLOURED: &str = "note: the net is coloured, so the meaning of its colours is trusted: the unfolding or \
                        the skeleton in a proof, and the interpreter of its terms in a witness";

/// Check the witnesses and proofs of `check --evidence` against the original net
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// A PNML or Tina .net file
    pub(super) model: PathBuf,
    #[command(flatten)]
    subject: Subject,
    /// The folder that `check --evidence` wrote
    #[arg(long, value_name = "DIR")]
    evidence: PathBuf,
    /// Time to unfold a coloured net. Proofs that need longer stay unverified
    #[arg(long, value_name = "SECONDS", value_parser = parse_duration, default_value = "60")]
    unfold_time: Duration,
}

impl Arguments {
    pub(super) fn run(self) -> Result<()> {
        watch(None, u64::MAX, |cause| output::give_up(cause));
        threads::on_new_thread(|| self.verify())
    }

    /// Returns only with an error.
    fn verify(&self) -> Result<()> {
        self.evidence.read_dir().map_err(|cause| Error::File { path: self.evidence.clone(), cause })?;
        let (net, colours) = read::model(&self.model)?.split();
        let (limit, is_coloured) = (Limit::default().within(self.unfold_time), colours.is_some());
        let for_names = limit.clone().with_memory(memory_or_free(None));
        let Asked { question, skipped, unfolding, .. } =
            self.subject.read(&self.model, &net, colours.as_ref(), &for_names)?;
        let (net, colours) = unfolding.map_or((net, colours), |unfolding| (unfolding, None));
        let stop = || limit.expired();
        let (model, checkable) = (Model::new(&net, colours.as_ref(), &stop), question.checkable());
        let folder = locate(&self.evidence, &model, checkable.iter().flatten());
        if is_coloured {
            remark(COLOURED);
        }
        let (tables, mut status) = (Tables::new(&folder), Status::Fine);
        let mut report = |id: &str, outcome: Outcome| {
            status = status.max(Status::of(&outcome));
            output::outcome(id, &outcome)
        };
        for (id, checkable) in question.ids().into_iter().zip(&checkable) {
            match checkable {
                Some(question) => report(id, verify(&model, question, &tables))?,
                None if self.subject.examination() == Some(soundness::NAME) => {
                    report(id, Outcome::Unverified("Soundness has no certificate".into()))?
                }
                None => report(id, Outcome::Unverified("counts have no certificate".into()))?,
            }
        }
        for (id, error) in &skipped {
            report(id, Outcome::Unverified(error.to_string()))?;
        }
        if let Some(error) = subject::fault(skipped) {
            remark(format_args!("error: {error}"));
            status = status.max(Status::BadInput);
        }
        output::exit(status)
    }
}
