//! Nets and their reductions, as the library hands them out.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use petribench_net::colour::Coloured;
use petribench_net::{Result, read};

use super::NetBuilder;
use crate::analysis::studied::Studied;
use crate::reduction::polyhedral::{self, Size};

/// A place/transition net or a coloured one, with its initial marking. It never changes, and a clone costs nothing.
#[derive(Clone)]
pub struct Net {
    /// For a coloured net, its places and transitions without arcs.
    pub(super) plain: Arc<Studied>,
    pub(super) colours: Option<Arc<Coloured>>,
}

impl Net {
    pub(super) fn new(net: petribench_net::Net) -> Self {
        Self { plain: Studied::new(net), colours: None }
    }

    /// Reads a PNML file or a Tina `.net` file. An error names the file, the place in it and the cause.
    ///
    /// PNML may hold a symmetric net. A place then stands for its tokens of all colours, and a transition is
    /// enabled if some binding is.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let (net, colours) = read::model(path.as_ref())?.split();
        Ok(Self { plain: Studied::new(net), colours })
    }

    /// Reads a net in Tina's notation.
    ///
    /// ```
    /// let net = petribench_checker::Net::parse("tr t p*2 -> q  pl p (3)")?;
    /// assert_eq!(net.places().collect::<Vec<_>>(), [("p", 3), ("q", 0)]);
    /// # Ok::<(), petribench_checker::Error>(())
    /// ```
    pub fn parse(text: &str) -> Result<Self> {
        read::tina(text, Path::new("net")).map(Self::new)
    }

    /// Starts a net that has no place or transition yet.
    pub fn builder(name: impl Into<String>) -> NetBuilder {
        NetBuilder::new(name.into())
    }

    /// The name that its file or its builder gave it.
    pub fn name(&self) -> &str {
        &self.plain.name
    }

    /// The id of each place, with its initial tokens.
    pub fn places(&self) -> impl ExactSizeIterator<Item = (&str, u64)> {
        self.plain.places.iter().map(|place| (place.name.as_str(), place.initial.unsigned_abs()))
    }

    /// The id of each transition.
    pub fn transitions(&self) -> impl ExactSizeIterator<Item = &str> {
        self.plain.transitions.iter().map(|transition| transition.name.as_str())
    }
}

impl fmt::Debug for Net {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self.colours {
            Some(_) => write!(out, "Net({:?}, coloured)", self.name()),
            None => write!(out, "Net({:?}, {})", self.name(), Size::of(&self.plain)),
        }
    }
}

/// A smaller net, and the equations that tie it to the original one. [`Checker::reduce`](super::Checker::reduce)
/// makes it.
///
/// It is displayed in Tina's notation, with the equations as comments.
#[derive(Clone)]
pub struct Reduction {
    pub(super) original: Net,
    pub(super) reduction: Arc<polyhedral::Reduction>,
}

impl Reduction {
    /// A copy of the smaller net. A place that stands for a sum has a new name, such as `a1`.
    pub fn net(&self) -> Net {
        Net::new(self.reduction.net.clone())
    }
}

impl fmt::Display for Reduction {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let mut text = Vec::new();
        polyhedral::write(&mut text, &self.original.plain, &self.reduction).or(Err(fmt::Error))?;
        out.write_str(&String::from_utf8_lossy(&text))
    }
}

impl fmt::Debug for Reduction {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "Reduction({:?} to {})", self.original, Size::of(&self.reduction.net))
    }
}
