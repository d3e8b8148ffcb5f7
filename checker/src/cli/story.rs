//! An answer with its explanation, as lines for a person and as JSON for a script.

use std::io::{self, Write};

use petribench_net::write::Typist;
use petribench_net::{Leg, Logic, Query, Strength, Tokens};
use serde_json::json;

use super::output;
use crate::evidence;
use crate::examination::{Answer, Value};
use crate::explain::Explanation;
use crate::explain::argument::Kind;

/// A line names at most so many places of a marking, atoms of a formula, or transitions.
const MOST_PILES: usize = 60;
const MOST_NAMED: usize = 12;

pub struct Story<'a, 'n> {
    pub answer: &'a Answer,
    pub query: Option<&'a Query>,
    pub explanation: &'a Explanation<'n>,
}

impl Story<'_, '_> {
    pub fn formula(&self) -> Option<String> {
        self.query.map(|query| Typist::new(self.explanation.stage.original).query(query))
    }

    /// The lines after the verdict.
    pub fn write(&self, out: &mut dyn Write, has_steps: bool) -> io::Result<()> {
        let (id, Explanation { stage, witnesses, end, .. }) = (&self.answer.id, self.explanation);
        for witness in witnesses {
            output::witness(out, id, witness, &|step| stage.firing(step))?;
            if has_steps {
                writeln!(out, "STEP {id} 0 -> {}", self.marking(&stage.net.initial_marking()))?;
                for ((_, entry, marking), number) in stage.steps(witness).zip(1_u64..) {
                    writeln!(out, "STEP {id} {number} {} -> {}", self.entry(entry), self.marking(&marking))?;
                }
            }
        }
        end.iter().try_for_each(|end| writeln!(out, "MARKING {id} {}", self.marking(end)))?;
        self.remarks().iter().try_for_each(|remark| writeln!(out, "# {id}: {remark}"))
    }

    /// What holds at the end, the argument, and a word on fairness.
    pub fn remarks(&self) -> Vec<String> {
        let Explanation { stage, witnesses, atoms, argument, neglected, .. } = self.explanation;
        let (typist, mut remarks) = (Typist::new(stage.original), Vec::new());
        for (atom, value) in atoms.iter().take(MOST_NAMED) {
            remarks.push(format!("at the end, {} is {value}", typist.condition(atom)));
        }
        let when = if self.explanation.argues_from_the_end { "from there on" } else { "always" };
        for fact in argument {
            let why = match fact.kind {
                Kind::Invariant => "an invariant: no transition changes it",
                Kind::Inequality => "an invariant: no transition works against it",
                Kind::Trap => "a trap: what takes from it also puts into it",
                Kind::Siphon => "a siphon: what puts into it also takes from it",
            };
            remarks.push(format!("{when}, {} ({why})", fact.text));
        }
        if let (Some(Query::Temporal(formula)), [run]) = (self.query, &witnesses[..]) {
            let is_dead = |end: &Vec<Tokens>| {
                stage.is_whole && !stage.net.transitions.iter().any(|it| it.is_enabled(end))
            };
            if run.iter().any(|leg| leg.is_loop) {
                remarks.push("the part in brackets repeats for ever".into());
            } else if self.explanation.end.as_ref().is_some_and(is_dead) {
                remarks.push("the run ends in a deadlock".into());
            } else if formula.logic == Logic::Ltl {
                remarks.push("the formula fails however the run goes on".into());
            }
        }
        if let Some((strength, transitions)) = neglected {
            let (enabled, flag) = match strength {
                Strength::Weak => ("always", "--fair"),
                Strength::Strong => ("again and again", "--strongly-fair"),
            };
            let more = if transitions.len() > MOST_NAMED { ", ..." } else { "" };
            let names =
                Vec::from_iter(transitions.iter().take(MOST_NAMED).map(|&t| typist.transition(t))).join(", ");
            remarks.push(format!(
                "the loop never fires {names}{more}, though {enabled} enabled; `{flag} LIST` or `{flag} all` rules such runs out"
            ));
        }
        remarks.dedup();
        remarks
    }

    pub fn entry(&self, (step, times): (usize, u64)) -> String {
        let (leg, mut text) =
            (Leg { trace: [(step, times)].into_iter().collect(), is_loop: false }, Vec::new());
        _ = evidence::write_witness(&mut text, &[leg], &|step| self.explanation.stage.firing(step), "");
        String::from_utf8_lossy(&text).into()
    }

    /// As in Tina's notation: `p q*2`.
    fn marking(&self, marking: &[Tokens]) -> String {
        let piles = self.piles(marking);
        let word = |(name, tokens): &(String, Tokens)| match tokens {
            1 if !name.contains('*') => name.clone(),
            _ => format!("{name}*{tokens}"),
        };
        let words = Vec::from_iter(piles.iter().take(MOST_PILES).map(word)).join(" ");
        match piles.len() {
            0 => "(no tokens)".into(),
            1..=MOST_PILES => words,
            all => format!("{words} ... ({all} places in all; --json lists them)"),
        }
    }

    fn piles(&self, marking: &[Tokens]) -> Vec<(String, Tokens)> {
        let stage = &self.explanation.stage;
        let named = |(place, colour, tokens)| (format!("{}{colour}", stage.names.place(place)), tokens);
        stage.piles(marking).into_iter().map(named).collect()
    }

    pub fn json(&self, has_steps: bool) -> serde_json::Value {
        let Explanation { stage, witnesses, reason, atoms, argument, .. } = self.explanation;
        let marking = |marking: &[Tokens]| serde_json::Value::from_iter(self.piles(marking));
        let leg = |leg: &Leg| {
            let firings = leg.trace.runs().iter().map(|&(step, times)| (stage.firing(step), times));
            json!({"loop": leg.is_loop, "firings": Vec::from_iter(firings)})
        };
        let witness = |witness: &Vec<Leg>| {
            let end = stage.end(witness).map(|end| marking(&end));
            let mut object = json!({"legs": Vec::from_iter(witness.iter().map(leg)), "marking": end});
            if has_steps {
                object["steps"] = stage.steps(witness).map(|(.., after)| marking(&after)).collect();
            }
            object
        };
        let (typist, mut object) = (Typist::new(stage.original), verdict(self.answer));
        object["formula"] = json!(self.formula());
        object["reason"] = json!(reason);
        object["witnesses"] = witnesses.iter().map(witness).collect();
        object["atoms"] =
            serde_json::Map::from_iter(atoms.iter().map(|it| (typist.condition(&it.0), json!(it.1)))).into();
        object["argument"] =
            argument.iter().map(|it| json!({"kind": it.kind.name(), "holds": it.text})).collect();
        object
    }
}

/// The object of an answer that has no explanation. A number is text, since it can have any size.
pub fn verdict(answer: &Answer) -> serde_json::Value {
    let value = match &answer.value {
        Value::Unknown => json!(null),
        Value::Truth(truth) => json!(truth),
        number => json!(number.to_string()),
    };
    json!({
        "id": answer.id, "value": value, "techniques": answer.techniques, "formula": null, "reason": answer.reason,
        "witnesses": [], "atoms": {}, "argument": [],
    })
}
