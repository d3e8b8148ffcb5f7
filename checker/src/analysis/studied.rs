//! A net with what has been computed about it, so that no goal or method computes it twice.

use std::ops::Deref;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock};

use petribench_net::{Net, TransitionId};

use super::diagram::{Builder, Diagram};
use super::incidence::Incidence;
use super::pairs::Pairs;
use super::pairs::closure::Closure;
use super::unfinished::Unfinished;
use crate::runtime::limit::{Limit, Stop};
use crate::runtime::threads::lock;

pub struct Studied {
    net: Net,
    arcs: OnceLock<Incidence>,
    pairs: Mutex<PairsSoFar>,
    diagram: Mutex<Arc<Builder>>,
    pub unfinished: Unfinished,
}

#[derive(Default)]
enum PairsSoFar {
    #[default]
    Untried,
    Growing(Box<Closure>),
    Closed(Arc<Pairs>),
}

impl Studied {
    pub fn new(net: Net) -> Arc<Self> {
        let (arcs, pairs, diagram, unfinished) = Default::default();
        Arc::new(Self { net, arcs, pairs, diagram, unfinished })
    }

    /// The net with only the transitions `kept`. If those are the ones that its pairs let fire, it has the same pairs.
    pub fn restricted(&self, kept: &[TransitionId]) -> Arc<Self> {
        let pairs = match self.pairs.try_lock().as_deref() {
            Ok(PairsSoFar::Closed(pairs)) if pairs.fired == kept => PairsSoFar::Closed(Arc::new(Pairs {
                relation: pairs.relation.clone(),
                fired: (0..kept.len()).collect(),
            })),
            _ => PairsSoFar::Untried,
        };
        let (arcs, diagram, unfinished) = Default::default();
        Arc::new(Self { net: self.net.restricted(kept), arcs, pairs: pairs.into(), diagram, unfinished })
    }

    pub fn arcs(&self) -> &Incidence {
        self.arcs.get_or_init(|| Incidence::new(&self.net))
    }

    /// The pairs of token counts that can occur together. A call that runs out of time is resumed by the next.
    pub fn pairs(&self, limit: &Limit) -> Result<Arc<Pairs>, Stop> {
        let mut state = limit.lock(&self.pairs)?;
        let mut closure = match std::mem::take(&mut *state) {
            PairsSoFar::Untried => Box::new(Closure::new(self.arcs(), limit)?),
            PairsSoFar::Growing(closure) => closure,
            PairsSoFar::Closed(pairs) => {
                *state = PairsSoFar::Closed(pairs.clone());
                return Ok(pairs);
            }
        };
        if let Err(stop) = closure.advance(self.arcs(), limit) {
            *state = PairsSoFar::Growing(closure);
            return Err(stop);
        }
        let pairs = Arc::new(closure.finish());
        *state = PairsSoFar::Closed(pairs.clone());
        Ok(pairs)
    }

    /// Lets `ask` use the diagram of the reachable markings. A call that runs out of time is resumed by the next.
    pub fn with_diagram<T>(
        &self,
        limit: &Limit,
        seed: u64,
        ask: impl FnOnce(&mut Diagram) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        let builder = self.builder().clone();
        builder.with(self.arcs(), limit, seed, ask)
    }

    fn builder(&self) -> MutexGuard<'_, Arc<Builder>> {
        lock(&self.diagram)
    }

    /// See [`Builder::least_markings`].
    pub fn least_markings(&self) -> f64 {
        self.builder().least_markings()
    }

    /// Frees the large analyses, except one that is in use.
    pub fn forget(&self) {
        self.unfinished.clear();
        if let Ok(mut pairs) = self.pairs.try_lock() {
            *pairs = PairsSoFar::Untried;
        }
        if let Some(builder) = Arc::get_mut(&mut self.builder()) {
            builder.forget();
        }
    }
}

impl Deref for Studied {
    type Target = Net;

    fn deref(&self) -> &Net {
        &self.net
    }
}
