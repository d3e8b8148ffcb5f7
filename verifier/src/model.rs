//! The user's net, and the P/T nets that stand for it in proofs.

use std::cell::OnceCell;
use std::fmt::Write;
use std::rc::Rc;
use std::sync::Arc;

use petribench_net::colour::{Coloured, Origins, Skeleton, Step, Unfolder};
use petribench_net::{Condition, Net};

use crate::fault::{Checked, Fault, exact};
use crate::folder;
use crate::format::View;
use crate::proof::Equation;

/// No unfolding with more places, transitions and arcs is made: it would take some gigabytes.
const LARGEST_UNFOLDING: usize = 1 << 24;

pub struct Model<'a> {
    /// For a coloured net, its places and transitions without arcs.
    pub net: &'a Net,
    pub colours: Option<&'a Arc<Coloured>>,
    /// Lets the caller end an unfolding that takes too long.
    stop: &'a dyn Fn() -> bool,
    digest: OnceCell<String>,
    views: [OnceCell<Checked<ViewNet>>; 4],
}

/// A P/T net that can follow every run of the model.
struct ViewNet {
    equation: Rc<Equation>,
    link: Link,
}

enum Link {
    Same,
    Skeleton(Skeleton),
    Unfolding(Origins),
}

impl<'a> Model<'a> {
    pub fn new(net: &'a Net, colours: Option<&'a Arc<Coloured>>, stop: &'a dyn Fn() -> bool) -> Self {
        Self { net, colours, stop, digest: OnceCell::new(), views: Default::default() }
    }

    /// Of the initial marking and the arcs; for a coloured net, of those of its skeleton.
    pub fn digest(&self) -> &str {
        self.digest.get_or_init(|| {
            let (skeleton, mut text) = (self.colours.map(|it| Skeleton::new(it).net), String::new());
            let net = skeleton.as_ref().unwrap_or(self.net);
            net.places.iter().for_each(|place| _ = write!(text, "{},", place.initial));
            for arcs in net.transitions.iter().flat_map(|it| [&it.pre, &it.post]) {
                text.push(';');
                arcs.iter().for_each(|(place, weight)| _ = write!(text, "{place}*{weight},"));
            }
            folder::digest(&text)
        })
    }

    fn view_net(&self, view: View) -> Checked<&ViewNet> {
        let make = || {
            let (net, link) = match (view, self.colours) {
                (View::Plain, None) => (self.net.clone(), Link::Same),
                (View::Plain, _) | (_, None) => return Err(invalid!("its view does not fit the net")),
                (View::Skeleton, Some(colours)) => {
                    let skeleton = Skeleton::new(colours);
                    (skeleton.net.clone(), Link::Skeleton(skeleton))
                }
                (_, Some(colours)) => {
                    let mut unfolder = Unfolder::new(colours.clone(), view == View::Merged);
                    let unfolded = unfolder.advance(LARGEST_UNFOLDING, self.stop);
                    unfolded.map_err(|_| Fault::Beyond("the net is too large to unfold".into()))?;
                    let (net, origins) = unfolder.finish();
                    (net, Link::Unfolding(origins))
                }
            };
            Ok(ViewNet { equation: Equation::new(net)?, link })
        };
        self.views[view as usize].get_or_init(make).as_ref().map_err(Fault::clone)
    }

    /// The net of `view`, and a goal that is reachable there if `goal` is in the model.
    pub fn pose(&self, view: View, goal: &Condition) -> Checked<(Rc<Equation>, Condition)> {
        let ViewNet { equation, link } = self.view_net(view)?;
        let goal = match link {
            Link::Same => goal.clone(),
            Link::Skeleton(skeleton) => skeleton.relax(goal, true),
            Link::Unfolding(origins) => exact(origins.condition(goal))?,
        };
        Ok((equation.clone(), goal))
    }

    /// The transition of the net of `view` that a step of a coloured net fires.
    pub(crate) fn transition(&self, view: View, step: &Step) -> Checked<usize> {
        match &self.view_net(view)?.link {
            Link::Unfolding(origins) if view == View::Unfolding => origins.transition(step),
            Link::Skeleton(_) => Some(step.transition),
            _ => None,
        }
        .ok_or_else(|| invalid!("the witness cannot be followed in its view"))
    }
}
