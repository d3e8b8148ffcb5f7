//! Answers and witnesses, in the net's own names.

use std::fmt;
use std::sync::Arc;

use petribench_net::Names;

use super::Net;
use crate::evidence::{self, Proof};
use crate::examination::{self, Value};
use crate::explain::Explanation;

/// What the checker says to one question, and why.
///
/// It is displayed as its id and its value, such as `OneSafe: TRUE`.
#[derive(Clone, Debug)]
pub struct Answer {
    id: String,
    value: Value,
    techniques: Vec<&'static str>,
    explanation: String,
    witnesses: Vec<Witness>,
    marking: Option<Vec<(String, u64)>>,
    argument: Vec<String>,
}

impl Answer {
    pub(super) fn new(answer: examination::Answer, net: &Net) -> Self {
        let explanation = answer.reason.clone().unwrap_or_else(|| explain(&answer).into());
        let witness = |legs| Witness { net: net.clone(), steps: answer.steps.clone(), legs };
        let witnesses = answer.witnesses.into_iter().map(witness).collect();
        Self {
            value: answer.value,
            techniques: answer.techniques,
            witnesses,
            ..Self::unknown(&answer.id, explanation)
        }
    }

    pub(super) fn explained(self, explanation: Explanation, net: &Net) -> Self {
        let Explanation { stage, witnesses, reason, end, argument, .. } = explanation;
        let all_steps =
            || (0..stage.net.transitions.len()).map(|step| stage.firing(step).to_owned()).collect();
        let steps = stage.is_coloured().then(all_steps);
        let witness = |legs| Witness { net: net.clone(), steps: steps.clone(), legs };
        let named = |(place, colour, tokens): (usize, &str, i64)| {
            (format!("{}{colour}", net.plain.places[place].name), tokens.unsigned_abs())
        };
        Self {
            explanation: reason.unwrap_or(self.explanation),
            witnesses: witnesses.into_iter().map(witness).collect(),
            marking: end.map(|end| stage.piles(&end).into_iter().map(named).collect()),
            argument: argument.into_iter().map(|fact| fact.text).collect(),
            ..self
        }
    }

    pub(super) fn unknown(id: &str, explanation: String) -> Self {
        Self {
            id: id.into(),
            value: Value::Unknown,
            techniques: Vec::new(),
            explanation,
            witnesses: Vec::new(),
            marking: None,
            argument: Vec::new(),
        }
    }

    /// Which question this answers: the formula's text, its id in a file, the examination's name, or one of
    /// StateSpace's four values.
    pub fn id(&self) -> &str {
        &self.id
    }

    /// The verdict, the bound or the count.
    pub fn value(&self) -> &Value {
        &self.value
    }

    /// The methods that found it, such as `walk`. Another call may find it by others.
    pub fn techniques(&self) -> &[&'static str] {
        &self.techniques
    }

    /// One sentence for a person, which says why the value is so or why it is unknown. Its wording may change.
    pub fn explanation(&self) -> &str {
        &self.explanation
    }

    /// The runs of the net that it rests on: one for a formula that a marking settles, and none for a proof. An
    /// examination may need several.
    pub fn witnesses(&self) -> &[Witness] {
        &self.witnesses
    }

    /// With [`Checker::explain`](super::Checker::explain), the marked places at the end of its one witness: each id,
    /// with its colour as in `idle(alice)`, and the tokens.
    pub fn marking(&self) -> Option<&[(String, u64)]> {
        self.marking.as_deref()
    }

    /// With [`Checker::explain`](super::Checker::explain), a few conditions such as `p + q = 1` that prove it, if
    /// there are so few. They always hold, or from the end of the witness on if that shows something lost for good.
    pub fn argument(&self) -> &[String] {
        &self.argument
    }
}

/// For an answer that brings no reason of its own.
fn explain(answer: &examination::Answer) -> &'static str {
    match answer.proof.as_ref().map(|(_, proof)| proof) {
        Some(Proof::StateEquation { .. }) => {
            "no solution of the state equation is a marking that would decide otherwise"
        }
        Some(Proof::Invariant { .. }) => {
            "an inductive invariant excludes every marking that would decide otherwise"
        }
        None if answer.value == Value::Unknown => "no method can do more",
        None if answer.claim.is_none() => "a run of the net reaches a marking that decides it",
        _ => "an analysis of all reachable markings finds none that would decide otherwise",
    }
}

impl fmt::Display for Answer {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}: {}", self.id, self.value)
    }
}

/// A firing sequence from the initial marking. It has been replayed on the net.
///
/// It is displayed as `check --witness` prints it: `t u*3 [ v ]` fires `t`, then `u` three times, and then `v`
/// as often as one likes. What follows a loop may need it to be gone round many times.
#[derive(Clone)]
pub struct Witness {
    net: Net,
    /// The names of the firings, if the net is coloured.
    steps: Option<Arc<[String]>>,
    legs: Vec<petribench_net::Leg>,
}

/// A part of a [`Witness`].
#[derive(Clone, Copy, Debug)]
pub struct Leg<'a> {
    witness: &'a Witness,
    leg: &'a petribench_net::Leg,
}

impl Witness {
    /// The id of each transition that fires, with how often it does in a row. In a coloured net its binding
    /// follows, as in `take(x=alice)`.
    ///
    /// Each loop is listed once. So with loops, the list may not fire as it is: see [`Witness::legs`].
    pub fn firings(&self) -> impl Iterator<Item = (&str, u64)> {
        self.legs().flat_map(Leg::firings)
    }

    /// Its parts, in order. Only a witness that places are unbounded has more than one.
    pub fn legs(&self) -> impl ExactSizeIterator<Item = Leg<'_>> {
        self.legs.iter().map(|leg| Leg { witness: self, leg })
    }
}

impl<'a> Leg<'a> {
    /// As [`Witness::firings`].
    pub fn firings(self) -> impl Iterator<Item = (&'a str, u64)> {
        let Witness { net, steps, .. } = self.witness;
        let name =
            |t: usize| steps.as_ref().map_or_else(|| &net.plain.transitions[t].name, |steps| &steps[t]);
        self.leg.trace.runs().iter().map(move |&(t, times)| (name(t).as_str(), times))
    }

    /// Whether it is a loop, which adds tokens each time round.
    pub fn is_loop(self) -> bool {
        self.leg.is_loop
    }
}

impl fmt::Display for Witness {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let (names, mut text) = (Names::new(&self.net.plain), Vec::new());
        let name = |t: usize| self.steps.as_ref().map_or_else(|| names.transition(t), |steps| &steps[t]);
        evidence::write_witness(&mut text, &self.legs, &name, " ").or(Err(fmt::Error))?;
        out.write_str(String::from_utf8_lossy(&text).trim_end())
    }
}

impl fmt::Debug for Witness {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "Witness({self})")
    }
}
