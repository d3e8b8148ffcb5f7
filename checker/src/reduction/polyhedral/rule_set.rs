//! A choice of rules and of their work limits, and its notation.

use std::fmt;
use std::str::FromStr;

use petribench_net::{Error, Result};

use super::rules::{Cost, RULES, Rule};
use crate::reduction::Keeps;
use crate::tuning::reduction::rules::QUICK_DIVISOR;

/// Which reduction rules apply, and how much work the costly ones may do.
///
/// It is written as a list that is read from left to right: `none`, `paper`, `all` or the name of a rule
/// adds rules, `-NAME` takes them away, and `NAME=WORK` adds a rule with that limit. Examples are
/// `concat,agg`, `all-shortcut` and `paper,join,redt=1000000`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct RuleSet {
    /// For each rule of the table, its limit if it is in the set.
    limits: Vec<Option<u64>>,
}

impl RuleSet {
    /// The set without any rule.
    pub fn none() -> Self {
        Self::of(|_| false)
    }

    pub(crate) fn paper() -> Self {
        Self::of(|rule| rule.in_paper)
    }

    pub(crate) fn all() -> Self {
        Self::of(|_| true)
    }

    /// The names of the rules in the set.
    pub fn names(&self) -> impl Iterator<Item = &'static str> {
        self.rules().map(|(rule, _)| rule.name)
    }

    pub fn is_empty(&self) -> bool {
        self.rules().next().is_none()
    }

    /// The same rules with little work for the costly ones, and none for z3.
    pub(crate) fn quick(&self) -> Self {
        let lowered = RULES.iter().zip(&self.limits).map(|(rule, &limit)| {
            let needs_z3 = rule.passes.iter().any(|pass| pass.cost == Cost::Solver);
            limit.map(|limit| if needs_z3 { 0 } else { limit.min(default_limit(rule) / QUICK_DIVISOR) })
        });
        Self { limits: lowered.collect() }
    }

    /// The same rules without any costly pass, and without those that make goals harder to project.
    pub(crate) fn cheap(&self) -> Self {
        let kept = RULES.iter().zip(&self.limits).map(|(rule, limit)| {
            limit.and(Some(0)).filter(|_| rule.passes.iter().any(|pass| pass.cost < Cost::Spreading))
        });
        Self { limits: kept.collect() }
    }

    /// Those of the rules that keep `property`.
    pub(crate) fn keeping(&self, property: Keeps) -> Self {
        let kept = RULES
            .iter()
            .zip(&self.limits)
            .map(|(rule, limit)| limit.filter(|_| rule.keeps.contains(property)));
        Self { limits: kept.collect() }
    }

    /// The rules, each with its limit.
    pub(crate) fn listed(&self) -> Vec<(&'static Rule, u64)> {
        self.rules().collect()
    }

    fn rules(&self) -> impl Iterator<Item = (&'static Rule, u64)> {
        RULES.iter().zip(&self.limits).filter_map(|(rule, &limit)| Some((rule, limit?)))
    }

    pub(super) fn of(is_member: impl Fn(&Rule) -> bool) -> Self {
        Self { limits: RULES.iter().map(|rule| is_member(rule).then(|| default_limit(rule))).collect() }
    }

    fn named(name: &str) -> Result<Self> {
        let set = match name {
            "none" => return Ok(Self::none()),
            "paper" => Self::paper(),
            _ => Self::of(|rule| name == "all" || name == rule.name),
        };
        if set.is_empty() { Err(unknown(name)) } else { Ok(set) }
    }

    /// Adds `NAME` or `NAME=WORK`.
    fn add(&mut self, item: &str) -> Result<()> {
        let Some((name, work)) = item.split_once('=').map(|(name, work)| (name.trim(), work.trim())) else {
            let added = Self::named(item)?.limits;
            self.limits.iter_mut().zip(added).for_each(|(limit, added)| *limit = limit.or(added));
            return Ok(());
        };
        let Some(index) = RULES.iter().position(|rule| rule.name == name && rule.limit.is_some()) else {
            Self::named(name)?;
            let costly: Vec<_> = Self::of(|rule| rule.limit.is_some()).names().collect();
            return Err(Error::Usage(format!("`{name}` takes no limit; these do: {}", costly.join(", "))));
        };
        let cause = || Error::Usage(format!("the limit of `{name}` must be a whole number, not `{work}`"));
        self.limits[index] = Some(work.replace('_', "").parse().map_err(|_| cause())?);
        Ok(())
    }

    fn remove(&mut self, name: &str) -> Result<()> {
        let removed = Self::named(name)?.limits;
        for (limit, removed) in self.limits.iter_mut().zip(removed) {
            *limit = limit.filter(|_| removed.is_none());
        }
        Ok(())
    }

    /// The notation that starts from the set called `base`.
    fn written_from(&self, name: &str, base: &Self) -> String {
        let mut text = name.to_owned();
        let changes = || RULES.iter().zip(self.limits.iter().zip(&base.limits)).filter(|(_, (a, b))| a != b);
        for (rule, _) in changes().filter(|(_, (limit, _))| limit.is_none()) {
            text += &format!("-{}", rule.name);
        }
        for (rule, limit) in changes().filter_map(|(rule, (&limit, _))| Some((rule, limit?))) {
            text += &format!(",{}", rule.name);
            if limit != default_limit(rule) {
                text += &format!("={limit}");
            }
        }
        text.strip_prefix("none,").unwrap_or(&text).to_owned()
    }
}

fn default_limit(rule: &Rule) -> u64 {
    rule.limit.unwrap_or(0)
}

fn unknown(name: &str) -> Error {
    let known: Vec<_> =
        ["none", "paper", "all"].into_iter().chain(RULES.iter().map(|rule| rule.name)).collect();
    let near = petribench_net::closest(name, known.iter().copied());
    let hint = near.map_or_else(String::new, |near| format!(" (did you mean `{near}`?)"));
    Error::Usage(format!("unknown reduction rule `{name}`{hint}; choose from {}", known.join(", ")))
}

impl FromStr for RuleSet {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let mut set = Self::none();
        for (index, item) in text.to_ascii_lowercase().split([',', '+']).enumerate() {
            let mut pieces = item.split('-').map(str::trim);
            match pieces.next().unwrap_or_default() {
                "" if item.contains('-') && index > 0 => {}
                "" if item.contains('-') => set = Self::all(),
                added => set.add(added)?,
            }
            pieces.try_for_each(|name| set.remove(name))?;
        }
        Ok(set)
    }
}

/// The shortest notation, so that equal sets read alike.
impl fmt::Display for RuleSet {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let bases = [("all", Self::all()), ("paper", Self::paper()), ("none", Self::none())];
        let notations = bases.iter().map(|(name, base)| self.written_from(name, base));
        formatter.pad(&notations.min_by_key(|text| text.matches([',', '-']).count()).unwrap_or_default())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> RuleSet {
        text.parse().unwrap()
    }

    #[test]
    fn equal_sets_are_written_alike() {
        for (text, written) in [
            ("none", "none"),
            ("paper", "paper"),
            ("ALL", "all"),
            ("agg, concat", "concat,agg"),
            ("all,-agg,-red", "all-red-agg"),
            ("all - agg", "all-agg"),
            ("-agg", "all-agg"),
            ("all-paper-drain-fork-join,red-all,red", "red"),
            ("paper+join", "paper,join"),
            ("redt=1_000,all-agg", "all-agg,redt=1000"),
            ("redt=0", "redt=0"),
        ] {
            assert_eq!(parse(text).to_string(), written);
            assert_eq!(parse(written), parse(text));
        }
    }

    #[test]
    fn lighter_sets_stay_within_the_original() {
        assert_eq!(parse("red,redt,join,state_equation").cheap(), parse("red,redt=0"));
        assert_eq!(
            parse("redt=5,deadt,state_equation").quick(),
            parse("redt=5,deadt=200000,state_equation=0")
        );
        assert_eq!(parse("agg,deadt=5").keeping(Keeps::DEADLOCKS), parse("deadt=5"));
    }

    #[test]
    fn mistakes_are_explained() {
        for (text, cause) in [
            ("concta", "did you mean `concat`?"),
            ("all-nothing", "unknown reduction rule `nothing`"),
            ("", "choose from none, paper, all"),
            ("agg=5", "`agg` takes no limit"),
            ("redt=2s", "whole number, not `2s`"),
        ] {
            let error = text.parse::<RuleSet>().unwrap_err().to_string();
            assert!(error.contains(cause), "{error}");
        }
    }
}
