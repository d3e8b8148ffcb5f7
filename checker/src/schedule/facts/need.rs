//! The facts that can be asked for, and the reachability goals that they come down to.

use petribench_net::{Atom, Condition, Formula, Quantifier, Tokens, TransitionId};

use super::{Facts, GoalId, OWN_GOAL, Observation, Status, SumId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Need {
    /// Whether something ever happens.
    Reach(Target),
    /// The largest value of a sum.
    Maximum(SumId),
}

/// A set of markings.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Target {
    Goal(GoalId),
    Enabled(TransitionId),
    /// The sum is above this value.
    Above(SumId, Tokens),
}

impl Need {
    pub fn is_open(self, facts: &Facts) -> bool {
        match self {
            Self::Reach(target) => target.is_reachable(facts).is_none(),
            Self::Maximum(sum) => facts.sums[sum].maximum().is_none() && facts.sums[sum].pump.is_none(),
        }
    }

    /// Goals are few, and each gets the whole portfolio. The other needs can be one for each place or transition.
    pub fn is_goal(self) -> bool {
        matches!(self, Self::Reach(Target::Goal(_)))
    }

    pub fn sum(self) -> Option<SumId> {
        match self {
            Self::Reach(Target::Goal(_) | Target::Enabled(_)) => None,
            Self::Reach(Target::Above(sum, _)) | Self::Maximum(sum) => Some(sum),
        }
    }
}

impl Target {
    /// `None` if an atom cannot say "above `tokens`".
    pub fn above(sum: SumId, tokens: i128) -> Option<Self> {
        Tokens::try_from(tokens).ok().filter(|&tokens| tokens < Tokens::MAX).map(|it| Self::Above(sum, it))
    }

    /// `None` unless the facts tell.
    pub fn is_reachable(self, facts: &Facts) -> Option<bool> {
        match self {
            Self::Goal(goal) => facts.goals[goal].status.is_reachable(),
            Self::Enabled(transition) => facts.enablings[transition].is_reachable(),
            Self::Above(sum, tokens) if facts.sums[sum].exceeds(tokens.into()) => Some(true),
            Self::Above(sum, tokens) => facts.sums[sum].is_at_most(tokens.into()).then_some(false),
        }
    }

    /// How it is known to be reachable, unless that is only by a loop.
    pub fn observation(self, facts: &Facts) -> Option<&Observation> {
        let status = match self {
            Self::Goal(goal) => &facts.goals[goal].status,
            Self::Enabled(transition) => &facts.enablings[transition],
            Self::Above(sum, tokens) => {
                return (facts.sums[sum].seen > tokens.into()).then_some(&facts.sums[sum].observation);
            }
        };
        if let Status::Reached(observation) = status { Some(observation) } else { None }
    }

    /// The methods that have refuted it, if any have.
    pub fn refuted_by(self, facts: &Facts) -> Option<&[&'static str]> {
        let status = match self {
            Self::Goal(goal) => &facts.goals[goal].status,
            Self::Enabled(transition) => &facts.enablings[transition],
            Self::Above(sum, tokens) => {
                let (ceiling, by) = facts.sums[sum].ceiling.as_ref()?;
                return (*ceiling <= tokens.into()).then_some(std::slice::from_ref(by));
            }
        };
        if let Status::Refuted(by) = status { Some(by) } else { None }
    }

    /// The condition that holds exactly in its markings.
    #[expect(clippy::arithmetic_side_effects, reason = "`Target::above` leaves room for one more")]
    pub fn condition(self, facts: &Facts) -> Condition {
        match self {
            Self::Enabled(transition) => Condition::Fireable(vec![transition]),
            Self::Above(sum, tokens) => {
                Condition::Compare(Atom { terms: facts.sums[sum].terms.clone(), bound: tokens + 1 })
            }
            Self::Goal(goal) => {
                let Formula { quantifier, condition, .. } = facts.goals[goal].formula.clone();
                if quantifier == Quantifier::Possibly { condition } else { Condition::Not(condition.into()) }
            }
        }
    }

    /// A formula whose goal is any of `targets`.
    pub fn formula(targets: &[Self], facts: &Facts) -> Formula {
        if let [Self::Goal(goal)] = targets {
            return facts.goals[*goal].formula.clone();
        }
        let condition = Condition::Or(targets.iter().map(|target| target.condition(facts)).collect());
        Formula { id: OWN_GOAL.into(), quantifier: Quantifier::Possibly, condition }
    }
}
