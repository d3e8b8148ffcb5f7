//! The flags that say how much of an answer `check` shows, and in which form.

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use petribench_net::write::Typist;
use petribench_net::{Error, Names, Result};

use super::output::{self, say};
use super::picture::Picture;
use super::story::{self, Story};
use super::subject::Subject;
use super::tally::Tally;
use crate::examination::{Answer, Question, Value, soundness};
use crate::explain::Explainer;
use crate::schedule::task::Task;

#[derive(clap::Args)]
pub struct Show {
    /// Print the witness or the argument behind each verdict, as --formula does
    #[arg(long)]
    witness: bool,
    /// The same, with the marking after each step
    #[arg(long)]
    steps: bool,
    /// Write a page that draws the net, with the witnesses to step through
    #[arg(long, value_name = "FILE.html")]
    pub picture: Option<PathBuf>,
    /// Print a line of JSON for each answer, with its witnesses and markings
    #[arg(long, conflicts_with = "statistics")]
    pub json: bool,
}

pub struct Printer<'a> {
    show: &'a Show,
    task: &'a Task,
    question: &'a Question,
    /// `None` if only verdicts are shown.
    explainer: Option<Explainer<'a>>,
    picture: Option<Picture<'a>>,
    /// The user has not just typed the formula that an id stands for.
    repeats_formulas: bool,
}

impl Show {
    pub fn explains(&self, subject: &Subject) -> bool {
        let is_asked = self.witness || self.steps || self.json || self.picture.is_some();
        is_asked || subject.is_typed() || subject.examination() == Some(soundness::NAME)
    }

    pub fn printer<'a>(
        &'a self,
        subject: &Subject,
        model: &Path,
        task: &'a Task,
        question: &'a Question,
    ) -> Result<Printer<'a>> {
        Ok(Printer {
            show: self,
            task,
            question,
            explainer: self.explains(subject).then(|| Explainer::new(task, question)),
            picture: self.picture.as_ref().map(|path| Picture::new(path, model, task)).transpose()?,
            repeats_formulas: !subject.is_typed() || question.ids().len() > 1,
        })
    }
}

impl Printer<'_> {
    /// The verdict comes first, and does not wait for its explanation. A picture that cannot be written costs none.
    pub fn print(&mut self, answer: &Answer, tally: &mut Tally) -> Result<()> {
        let (id, is_json) = (&answer.id, self.show.json);
        let is_condition =
            matches!(self.question, Question::Property(_)) && soundness::CONDITIONS.contains(&&**id);
        if is_condition && answer.value == Value::Unknown && !is_json {
            return Ok(());
        } else if !is_json {
            output::verdict(if is_condition { "CONDITION" } else { self.question.keyword() }, answer)?;
        }
        let explainer = self.explainer.as_ref().filter(|_| answer.value != Value::Unknown);
        let query = explainer.and_then(|it| it.query(answer));
        if let Some(query) =
            query.filter(|_| self.repeats_formulas && !is_json && id != "ReachabilityDeadlock")
        {
            say(&format!("# {id}: {}", Typist::new(&self.task.net).query(query)))?;
        }
        let notes = &self.task.notes;
        let explanation = explainer.and_then(|it| it.explain(answer, tally.open.len() + 1));
        let story = explanation.as_ref().map(|explanation| Story { answer, query, explanation });
        let reason = explanation.as_ref().map_or(&answer.reason, |it| &it.reason);
        let mut out = BufWriter::new(io::stdout().lock());
        let written = if is_json {
            writeln!(
                out,
                "{}",
                story.as_ref().map_or_else(|| story::verdict(answer), |it| it.json(self.show.steps))
            )
        } else {
            reason.iter().try_for_each(|reason| writeln!(out, "# {id}: {reason}")).and_then(|()| match &story
            {
                Some(story) => story.write(&mut out, self.show.steps),
                None if explainer.is_some() => {
                    output::witnesses(&mut out, answer, &Names::new(&self.task.net))
                }
                None => Ok(()),
            })
        };
        written.and_then(|()| out.flush()).map_err(Error::Output)?;
        if let Some((picture, story)) = self.picture.as_mut().zip(story) {
            let failed = notes.guarded("the picture", || picture.add(&story)).and_then(Result::err);
            tally.errors.extend(failed.map(|error| error.to_string()));
        }
        Ok(())
    }
}
