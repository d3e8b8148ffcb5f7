//! The `verify` command: it reads the flags and prints the lines, and the verifier's crate does the rest.

use std::io::{self, Write};
use std::path::PathBuf;
use std::time::Duration;

use petribench_net::{Error, Result, parse_duration, read};
use petribench_verifier::folder::Folder;
use petribench_verifier::proof::Tables;
use petribench_verifier::{Model, Outcome, verify};

use super::output;
use super::subject::{self, Subject};
use crate::runtime::limit::Limit;
use crate::runtime::threads;

const EXAMPLES: &str = "\
Examples:
  petribench check  model.pnml --xml ReachabilityCardinality.xml --evidence found
  petribench verify model.pnml --xml ReachabilityCardinality.xml --evidence found

Prints VERIFIED, REJECTED or UNVERIFIED for each formula. The exit status is 1 if any is rejected.";

const COLOURED: &str = "note: the net is coloured, so the meaning of its colours is trusted: the unfolding or \
                        the skeleton in a proof, and the interpreter of its terms in a witness";

/// Check the witnesses and proofs of `check --evidence` against the original net
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// A PNML or Tina .net file
    model: PathBuf,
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
        threads::on_new_thread(|| self.verify())
    }

    /// Returns only with an error.
    fn verify(&self) -> Result<()> {
        self.evidence.read_dir().map_err(|cause| Error::File { path: self.evidence.clone(), cause })?;
        let (net, colours) = read::model(&self.model)?.split();
        let (question, skipped) = self.subject.question(&self.model, &net)?;
        let limit = Limit::default().within(self.unfold_time);
        let stop = || limit.expired();
        let (folder, model) =
            (Folder::new(&self.evidence, &question.ids()), Model::new(&net, colours.as_ref(), &stop));
        if colours.is_some() {
            _ = writeln!(io::stderr(), "{COLOURED}");
        }
        let (tables, mut is_rejected) = (Tables::new(&folder), false);
        for (id, checkable) in question.ids().into_iter().zip(question.checkable()) {
            let uncertified = || Outcome::Unverified("counts have no certificate".into());
            let outcome = checkable.map_or_else(uncertified, |it| verify(&model, &it, &tables));
            is_rejected |= matches!(outcome, Outcome::Rejected(_));
            output::outcome(id, &outcome)?;
        }
        for (id, error) in &skipped {
            output::outcome(id, &Outcome::Unverified(error.to_string()))?;
        }
        match subject::fault(skipped) {
            Some(fault) if !is_rejected => Err(fault),
            _ => output::exit(i32::from(is_rejected)),
        }
    }
}
