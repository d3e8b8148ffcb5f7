//! From the files of one question to the value that they establish.

use std::io::ErrorKind;
use std::path::Path;
use std::rc::Rc;

use petribench_net::{Condition, Names, Quantifier};

use crate::fault::{Checked, Fault, Work};
use crate::folder::{self, Folder};
use crate::format::{Claim, Header, Step, VERSION, View};
use crate::model::Model;
use crate::proof::{Equation, Proof, Tables};
use crate::question::{Question, sought, truth, unsafe_markings};
use crate::temporal::{self, Stage, Support};
use crate::vector;
use crate::witness::Witness;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// The value, as the contest writes it.
    Verified(String),
    Rejected(String),
    /// There is no evidence that can be checked here.
    Unverified(String),
}

/// The folder at `path`, with the name under which it holds the evidence for each of `questions`.
///
/// That is the name with the key if any file has it, and otherwise the plain one, whatever `ID.key` says. Nothing
/// rests on the choice, since evidence for another question is rejected.
pub fn locate<'a>(
    path: &Path,
    model: &Model,
    questions: impl Iterator<Item = &'a Question> + Clone,
) -> Folder {
    let mut folder = Folder::new(path, &Vec::from_iter(questions.clone().map(Question::id)));
    for question in questions {
        let (id, key) = (question.id(), question.key(model));
        let mut keyed = Folder::new(path, &[]);
        keyed.use_key(id, &key);
        let is_too_long =
            folder.file(id, "witness").metadata().is_err_and(|it| it.kind() == ErrorKind::InvalidFilename);
        if is_too_long || folder::EXTENSIONS.iter().any(|extension| keyed.file(id, extension).exists()) {
            folder.use_key(id, &key);
        }
    }
    folder
}

/// Checks the evidence for `question` in the folder of `tables`. Deep formulas and diagrams need a large stack.
pub fn verify(model: &Model, question: &Question, tables: &Tables) -> Outcome {
    match value(model, question, tables) {
        Ok(value) => Outcome::Verified(value),
        Err(Fault::Invalid(why)) => Outcome::Rejected(one_line(&why)),
        Err(Fault::Beyond(why)) => Outcome::Unverified(one_line(&why)),
    }
}

/// A reason may quote the evidence, which must not be able to forge a line of output, or flood it.
fn one_line(why: &str) -> String {
    const LONGEST: usize = 1000;
    why.chars().take(LONGEST).map(|it| if it.is_control() || it.is_whitespace() { ' ' } else { it }).collect()
}

/// What the steps of a proof must show: that `goal` is unreachable in the net of `equation`.
pub struct Obligation {
    equation: Rc<Equation>,
    goal: Condition,
    /// The answer that follows.
    value: String,
}

impl Obligation {
    /// Checks the witness in `folder` too, if the claim builds on one.
    pub fn new(
        model: &Model,
        question: &Question,
        claim: Claim,
        view: View,
        folder: &Folder,
    ) -> Checked<Self> {
        let (goal, value) = question.goal(claim, model.net)?;
        let ((mut equation, goal), path) = (model.pose(view, &goal)?, folder.file(question.id(), "witness"));
        let runs = folder::read(&path)?;
        let witness = || Witness::read(runs.as_deref().unwrap_or(""), model);
        match (question, claim) {
            (Question::Bound(bound), Claim::AtMost(most)) => witness().and_then(|witness| {
                let reached = witness.sum(&bound.places, witness.end()?.finite()?)?;
                if reached == most.into() {
                    Ok(())
                } else {
                    Err(invalid!("it reaches {reached}, not {most}"))
                }
            }),
            _ if runs.is_none() => Ok(()),
            (Question::Liveness, _) => witness()
                .and_then(|it| Equation::new(it.restart(view, &equation.net)?))
                .map(|it| equation = it),
            _ => Err(invalid!("there is both a witness and a proof that there is none")),
        }
        .map_err(|fault| fault.at(path.display()))?;
        Ok(Self { equation, goal, value })
    }

    /// That of a lemma in the evidence for a temporal formula: `never` is unreachable from the marking `from`.
    pub fn lemma(
        model: &Model,
        support: &Support,
        from: usize,
        never: &Condition,
        view: View,
    ) -> Checked<Self> {
        let (equation, goal) = match from {
            0 => model.pose(view, never)?,
            _ => Stage::new(model, support, &Work::unlimited())?.pose(from, never, view)?,
        };
        Ok(Self { equation, goal, value: String::new() })
    }

    /// Starts a proof that has this many bytes. While that is not known, its work is only counted.
    pub fn begin<'a>(&self, tables: &'a Tables, bytes: Option<usize>) -> Checked<Proof<'a>> {
        let size = bytes.unwrap_or(0).saturating_add(vector::size(&self.equation.net));
        Proof::new(
            self.equation.clone(),
            &self.goal,
            tables,
            Work::new(size, bytes.and(Some(Fault::Invalid))),
        )
    }
}

fn value(model: &Model, question: &Question, tables: &Tables) -> Checked<String> {
    let [runs, path, solver] = ["witness", "proof", "smt2"].map(|it| tables.folder.file(question.id(), it));
    let Some(text) = folder::read(&path)? else {
        return match folder::read(&runs)? {
            Some(text) => Witness::read(&text, model)
                .and_then(|witness| shown(model, question, &witness))
                .map_err(|fault| fault.at(runs.display())),
            None if solver.exists() => Err(Fault::Beyond("only SMT-LIB, which rests on a solver".into())),
            None => Err(Fault::Beyond("no evidence".into())),
        };
    };
    let at = |line: usize, fault: Fault| fault.at(format!("{}:{line}", path.display()));
    let mut lines = text.lines().zip(1..).filter(|(line, _)| !line.trim().is_empty());
    let (first, number) = lines.next().unwrap_or(("", 1));
    if version(first) == Ok(temporal::VERSION) {
        return temporal::value(model, question, &text, tables).map_err(|fault| fault.at(path.display()));
    }
    let obligation = header(first, model, question)
        .and_then(|header| Obligation::new(model, question, header.claim, header.view, tables.folder))
        .map_err(|fault| at(number, fault))?;
    let mut proof = obligation.begin(tables, Some(text.len()))?;
    for (line, number) in lines {
        parse::<Step>(line).and_then(|step| proof.step(&step)).map_err(|fault| at(number, fault))?;
    }
    ensure!(proof.is_complete(), "{}: it ends before the goal is refuted", path.display());
    Ok(obligation.value)
}

fn parse<T: serde::de::DeserializeOwned>(line: &str) -> Checked<T> {
    serde_json::from_str(line)
        .map_err(|error| invalid!("{}", error.to_string().replace(" line 1 column", " column")))
}

fn version(header: &str) -> Checked<u32> {
    #[derive(serde::Deserialize)]
    struct AnyVersion {
        version: u32,
    }
    parse(header).map(|AnyVersion { version }| version)
}

fn header(line: &str, model: &Model, question: &Question) -> Checked<Header> {
    let version = version(line)?;
    if version != VERSION {
        return Err(Fault::Beyond(format!(
            "it has format version {version}, and this verifier reads up to {}",
            temporal::VERSION
        )));
    }
    let header: Header = parse(line)?;
    ensure!(header.net == model.digest(), "it was made for another net");
    ensure!(header.question == question.digest(), "it was made for another formula");
    Ok(header)
}

/// The value that runs alone establish.
fn shown(model: &Model, question: &Question, witness: &Witness) -> Checked<String> {
    let names = Names::new(model.net);
    let unproved = |what: &str| Err(Fault::Beyond(format!("it fires, but there is no proof that {what}")));
    match question {
        Question::Reachability(formula) => {
            ensure!(
                witness.holds(&sought(formula), witness.end()?.finite()?)?,
                "its end does not settle the formula"
            );
            Ok(truth(formula.quantifier == Quantifier::Possibly))
        }
        Question::Bound(bound) => {
            let is_unbounded = witness.unbounded(&witness.end()?);
            if bound.places.iter().any(|term| is_unbounded[term.0]) {
                Ok("+inf".into())
            } else {
                unproved("no run does better")
            }
        }
        Question::Temporal(_) => Err(Fault::Beyond("no evidence".into())),
        Question::OneSafe => {
            let end = witness.end()?;
            let is_unsafe = end.is_endless.contains(&true)
                || witness.holds(&unsafe_markings(model.net)?, end.finite()?)?;
            ensure!(is_unsafe, "at its end no place has two tokens");
            Ok(truth(false))
        }
        Question::QuasiLiveness => match witness.enabled()?.iter().position(|is_seen| !is_seen) {
            Some(t) => Err(invalid!("no run enables transition {}", names.transition(t))),
            None => Ok(truth(true)),
        },
        Question::StableMarking => match witness.unstable()?.iter().position(|is_seen| !is_seen) {
            Some(place) => Err(invalid!("no run changes place {}", names.place(place))),
            None => Ok(truth(false)),
        },
        Question::Liveness => {
            let is_dead = witness.holds(&Condition::Deadlock, witness.end()?.finite()?)?;
            if is_dead && !model.net.transitions.is_empty() {
                Ok(truth(false))
            } else {
                unproved("a transition is dead at its end")
            }
        }
    }
}
