//! Works out which formula a statement is about, and what it says of it.
//!
//! A statement in the protocol's own form is *exact*. Any other is read only if it names a formula that was
//! asked and leaves no doubt about the verdict, since a misread line would be a false measurement.

use std::collections::HashMap;

use super::protocol::Statement;
use super::{Context, Formula};
use crate::corpus::{Examination, Verdict};

/// What tools print in place of a verdict when they have none. The contest writes -1 for an unknown count.
const NO_VERDICT: [&str; 5] = ["CANNOT_COMPUTE", "DO_NOT_COMPETE", "UNKNOWN", "?", "-1"];

pub struct Reading<'a> {
    pub statement: &'a Statement<'a>,
    /// The position of the formula among those asked; `None` if the statement names none of them.
    pub formula: Option<usize>,
    pub meaning: Meaning,
    pub exact: bool,
}

pub enum Meaning {
    Verdict(Verdict),
    GivesUp,
    /// A count with an exponent.
    Rounded(String),
    /// Why it does not count.
    Unreadable(String),
}

/// Reads the statements that are, or nearly are, answers.
pub fn read<'a>(statements: &'a [Statement], formulas: &[Formula], context: Context) -> Vec<Reading<'a>> {
    let mut ids = HashMap::from_iter(formulas.iter().map(|formula| formula.id.clone()).zip(0..));
    if formulas.len() == 1 {
        ids.extend(global_ids(context).into_iter().map(|id| (id, 0)));
    }
    let reader = Reader { formulas, ids, examination: context.examination };
    statements.iter().filter_map(|statement| reader.read(statement)).collect()
}

/// The ids under which the contest's entrants answer a global property; none for another examination.
///
/// Since 2020 it is the examination's name. Earlier editions had a formula file, whose id starts with the instance,
/// and 2019 called deadlock `GlobalProperties`. Any other id may be a step towards the answer, such as one transition.
fn global_ids(Context { examination, instance, .. }: Context) -> Vec<String> {
    let [name] = examination.fixed_ids()[..] else { return Vec::new() };
    let mut ids = vec![name.into(), format!("{instance}-{name}-0"), format!("{instance}-{name}-00")];
    if examination == Examination::ReachabilityDeadlock {
        ids.push(format!("{instance}-GlobalProperties-0"));
    }
    ids
}

/// The protocol's form, in which a user's own id may hold spaces.
pub fn id_and_value(body: &str) -> Option<(&str, &str)> {
    body.rsplit_once(char::is_whitespace).map(|(id, value)| (id.trim_end(), value))
}

/// The words of `text`, without the punctuation and the "is" that people put between an id and its value.
pub fn words(text: &str) -> impl Iterator<Item = &str> {
    let words = text.split(|c: char| c.is_whitespace() || ":=;".contains(c));
    let bare = words.map(|word| word.trim_matches(['"', '\'', '`']).trim_end_matches(['.', ',']));
    bare.filter(|word| !word.is_empty() && *word != "is")
}

/// Also takes `T` and `F`, as the contest's own tables write them.
pub fn verdict(word: &str) -> Option<Verdict> {
    match word {
        "T" | "F" => Some(Verdict::Bool(word == "T")),
        _ => word.parse().ok(),
    }
}

fn has_verdict(text: &str) -> bool {
    words(text).skip(1).any(|word| matches!(verdict(word), Some(Verdict::Bool(_))))
}

struct Reader<'a> {
    formulas: &'a [Formula],
    ids: HashMap<String, usize>,
    examination: Examination,
}

impl Reader<'_> {
    /// `None` for prose that merely starts like an answer.
    fn read<'a>(&self, statement: &'a Statement) -> Option<Reading<'a>> {
        let reading = |formula, meaning, exact| Some(Reading { statement, formula, meaning, exact });
        let is_state_space = self.examination == Examination::StateSpace;
        let has_right_keyword = is_state_space == (statement.keyword == "STATE_SPACE");
        if !has_right_keyword && !is_state_space {
            let why = "STATE_SPACE lines answer only the examination StateSpace";
            return reading(None, Meaning::Unreadable(why.into()), false).filter(|_| statement.exact);
        }
        // A tool echoes the spaces in an id, where the reader of formula files has put underscores.
        let find =
            |id: &str| self.ids.get(id).or(self.ids.get(&*Vec::from_iter(id.split_whitespace()).join("_")));
        let split = id_and_value(&statement.body);
        if let Some((&formula, value)) = split.and_then(|(id, value)| Some((find(id)?, value))) {
            let is_plain = value.parse::<Verdict>().is_ok() || value == "CANNOT_COMPUTE";
            let exact = statement.exact && has_right_keyword && is_plain;
            return reading(Some(formula), self.meaning(&Vec::from_iter(words(value))), exact);
        }
        let words = Vec::from_iter(words(&statement.body));
        if let Some(formula) = words.first().and_then(|id| self.find_loosely(id)) {
            return reading(Some(formula), self.meaning(&words[1..]), false);
        }
        let has_value =
            words.last().and_then(|word| verdict(word)).is_some_and(|it| self.examination.admits(&it));
        let why = match self.formulas {
            _ if words.len() == 1 => "it needs the formula's id and then the verdict",
            [_] if self.examination.fixed_ids().len() == 1 => "its id must be the examination's name",
            [_] => "its id is not that of the formula",
            _ => "its id is not that of any formula",
        };
        let is_answer =
            has_value && words.len() <= 2 || statement.exact && (has_value || has_verdict(&statement.body));
        reading(None, Meaning::Unreadable(why.into()), false).filter(|_| is_answer)
    }

    /// The only formula with this id in any case.
    fn find_loosely(&self, id: &str) -> Option<usize> {
        let mut alike = self.ids.iter().filter(|(known, _)| known.eq_ignore_ascii_case(id));
        self.ids.get(id).or_else(|| Some(alike.next()?.1).filter(|_| alike.next().is_none())).copied()
    }

    /// What the words after an id say.
    fn meaning(&self, words: &[&str]) -> Meaning {
        let joined = words.join("_");
        if NO_VERDICT.iter().any(|word| word.eq_ignore_ascii_case(&joined)) {
            return Meaning::GivesUp;
        }
        // A double takes any exponent, as infinity.
        if let [word] = words
            && self.examination.is_numeric()
            && word.starts_with(|c: char| c.is_ascii_digit())
            && word.contains(['e', 'E'])
            && word.parse::<f64>().is_ok()
        {
            return Meaning::Rounded(word.to_string());
        }
        let first = words.first().and_then(|word| verdict(word));
        match first.filter(|verdict| self.examination.admits(verdict)) {
            Some(verdict) if words.len() == 1 => Meaning::Verdict(verdict),
            Some(_) => Meaning::Unreadable("only the word TECHNIQUES may follow the verdict".into()),
            None => Meaning::Unreadable(format!("the id must be followed by {}", self.examination.values())),
        }
    }
}
