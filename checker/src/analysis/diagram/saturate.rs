//! Saturation: a node is closed under the transitions that start at its level before it is shared.
//!
//! Its children are closed already, and a union of closed sets is closed. So only sets that are final for
//! their levels are ever stored, which keeps the diagram near its final size.
//!
//! A firing's image is never built on its own. It goes straight into the set that is to hold it, and only what is new
//! there is closed. Closing the image alone would find much of that set again, by way of many nodes that nothing keeps.
//!
//! The work can stop at any point. Each unfinished closure is then put aside as a node, and a later run
//! goes on from it. Garbage is collected between two runs, when no node is held on the call stack.

use rustc_hash::FxHashMap;

use super::forest::{EMPTY, END, Edge, Edges, Forest, Node};
use super::frontier::Frontier;
use super::order::Order;
use super::relation::{Action, Branch, NOTHING, Relation};
use super::shelves::{Key, Results};
use crate::analysis::incidence::Incidence;
use crate::runtime::limit::{Limit, Stop};

/// Below this many bytes, collecting garbage costs more in lost cache entries than it saves.
pub const FIRST_COLLECTION: usize = 256 << 20;
/// The next collection comes when the memory in use has grown by this factor.
const GROWTH_BETWEEN_COLLECTIONS: usize = 4;

/// The closure of `target` together with what `action` makes of `source`. Both are closed.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Image {
    pub target: Node,
    pub source: Node,
    pub action: Action,
}

impl Key for Image {
    #[inline]
    fn newest(&self) -> Node {
        self.target.max(self.source)
    }
}

type Images = FxHashMap<Image, Node>;

/// One productive firing while a node is built.
pub struct Growth {
    /// The tokens at the node's level, before and after.
    pub tokens: [u32; 2],
    pub branch: Branch,
    /// Whether the transition starts at this level. If not, it is one of the action that the node is an image of.
    pub starts_here: bool,
    /// What it has done below, and the result.
    pub below: (Image, Node),
}

pub struct Saturation {
    pub forest: Forest,
    pub relation: Relation,
    pub initial: Vec<u32>,
    /// For each height that is done, what the levels below it reach on their own.
    pub stages: Vec<Node>,
    /// What the next stage has reached so far.
    next_stage: Node,
    images: Results<Image>,
    /// The closures that the last run left unfinished.
    suspended: Images,
    /// The same for earlier runs.
    resumable: Images,
    /// The bytes that it may use, and those at which it next collects garbage.
    memory: usize,
    next_collection: usize,
}

impl Saturation {
    pub fn new(net: &Incidence, order: &Order, memory: usize) -> Result<Self, Stop> {
        let initial = order.places.iter().map(|&place| net.initial[place].try_into().or(Err(Stop::Overflow)));
        Ok(Self {
            forest: Forest::new(memory),
            relation: Relation::new(net, order)?,
            initial: initial.collect::<Result<_, _>>()?,
            stages: vec![END],
            next_stage: EMPTY,
            images: Results::default(),
            suspended: Images::default(),
            resumable: Images::default(),
            memory,
            next_collection: FIRST_COLLECTION,
        })
    }

    pub fn set_memory(&mut self, memory: usize) {
        (self.memory, self.forest.room) = (memory, memory);
    }

    /// Goes on toward the reachable markings, for at most this much work.
    pub fn run(&mut self, limit: &Limit, work: u64) -> Result<Node, Stop> {
        self.forest.allow(limit, work);
        loop {
            self.resumable.extend(self.suspended.drain());
            self.forest.room = self.next_collection.min(self.memory);
            let result = self.climb();
            self.forest.room = self.memory;
            if result != Err(Stop::TooLarge) {
                return result;
            }
            self.collect(&mut []);
            // With less than a quarter free, it would do little but collect.
            if self.forest.bytes() > self.memory / 4 * 3 {
                return Err(Stop::TooLarge);
            }
        }
    }

    fn climb(&mut self) -> Result<Node, Stop> {
        for level in self.stages.len() - 1..self.initial.len() {
            let mut edges = match self.next_stage {
                EMPTY => self.first_edges(level),
                partial => self.forest.edges(partial).into(),
            };
            let closed = self.close(level, Frontier::new(&mut edges, false), &mut |_| {});
            self.next_stage = self.forest.node(&edges);
            closed?;
            self.stages.push(std::mem::take(&mut self.next_stage));
        }
        (self.suspended, self.resumable) = Default::default();
        Ok(self.stages[self.initial.len()])
    }

    /// What the closure of a stage starts from.
    pub fn first_edges(&self, level: usize) -> Edges {
        Edges::from_slice(&[(self.initial[level], self.stages[level])])
    }

    /// All that `marking`, which is by level, can reach.
    pub fn reachable_from(&mut self, marking: &[u32]) -> Result<Node, Stop> {
        marking.iter().enumerate().try_fold(END, |below, (level, &tokens)| {
            let mut edges = Edges::from_slice(&[(tokens, below)]);
            self.close(level, Frontier::new(&mut edges, false), &mut |_| {})?;
            Ok(self.forest.node(&edges))
        })
    }

    /// All that the members of `set` can reach.
    pub fn future_of(&mut self, set: Node) -> Result<Node, Stop> {
        self.closure(self.initial.len(), set)
    }

    /// The closure of any node. It stands among the images, as that of [`NOTHING`].
    fn closure(&mut self, height: usize, node: Node) -> Result<Node, Stop> {
        if node <= END {
            return Ok(node);
        }
        let key = Image { target: EMPTY, source: node, action: NOTHING };
        if let Some(known) = self.images.get(&key) {
            return Ok(known);
        }
        let mut edges: Edges = self.forest.edges(node).into();
        self.forest.spend(edges.len())?;
        for (_, below) in &mut edges {
            *below = self.closure(height - 1, *below)?;
        }
        self.close(height - 1, Frontier::new(&mut edges, false), &mut |_| {})?;
        let closed = self.forest.node(&edges);
        self.images.set(key, closed);
        self.forest.image_bytes = self.images.bytes();
        Ok(closed)
    }

    /// Fires the transitions that start at `level` until the edges of `frontier` grow no more. If it stops early,
    /// they hold part of the closure.
    pub fn close(
        &mut self,
        level: usize,
        mut frontier: Frontier,
        log: &mut impl FnMut(Growth),
    ) -> Result<(), Stop> {
        let count = self.relation.starting[level].len();
        while count > 0 && frontier.advance() {
            self.forest.spend(count)?;
            for index in 0..count {
                let (branch, from) = (self.relation.starting[level][index], frontier.current());
                if let Some(growth) = self.fire(level, branch, from, &mut frontier)? {
                    log(growth);
                }
            }
        }
        Ok(())
    }

    /// Adds to `frontier` what `branch` makes of the edge `from`. `None` if nothing is new.
    #[inline]
    fn fire(
        &mut self,
        level: usize,
        branch: Branch,
        from: Edge,
        frontier: &mut Frontier,
    ) -> Result<Option<Growth>, Stop> {
        if from.0 < branch.needs {
            return Ok(None);
        }
        let to = branch.after(from.0)?;
        let image = Image { target: frontier.below(to), source: from.1, action: branch.below };
        let grown = match image.action {
            NOTHING => self.forest.union(image.target, image.source)?,
            _ => match self.images.get(&image) {
                Some(known) => known,
                None => self.new_image(level - 1, image)?,
            },
        };
        Ok((grown != image.target).then(|| {
            frontier.grow(&mut self.forest, (to, grown));
            Growth { tokens: [from.0, to], branch, starts_here: true, below: (image, grown) }
        }))
    }

    fn new_image(&mut self, level: usize, image: Image) -> Result<Node, Stop> {
        let resumed = if self.resumable.is_empty() { None } else { self.resumable.remove(&image) };
        let mut edges: Edges = self.forest.edges(resumed.unwrap_or(image.target)).into();
        let built = self.build(level, image, Frontier::new(&mut edges, resumed.is_none()), &mut |_| {});
        let node = self.forest.node_or(image.target, &edges);
        built.inspect_err(|_| _ = self.suspended.insert(image, node))?;
        self.images.set(image, node);
        self.forest.image_bytes = self.images.bytes();
        Ok(node)
    }

    /// Turns the edges of `frontier`, which hold the target of `image`, into those of its result.
    pub fn build(
        &mut self,
        level: usize,
        image: Image,
        mut frontier: Frontier,
        log: &mut impl FnMut(Growth),
    ) -> Result<(), Stop> {
        let (positions, mut index) = (self.forest.positions(image.source), 0);
        while let Some(branch) = self.relation.branch(image.action, level, index) {
            self.forest.spend(positions.len())?;
            for position in positions.clone() {
                if let Some(growth) = self.fire(level, branch, self.forest.edge(position), &mut frontier)? {
                    log(Growth { starts_here: false, ..growth });
                }
            }
            index += 1;
        }
        self.close(level, frontier, log)
    }

    /// Whether garbage should be collected before the next operation on a finished diagram.
    pub fn is_crowded(&self) -> bool {
        self.forest.bytes() > self.next_collection.min(self.memory / 2)
    }

    /// Frees what neither `roots` nor the work in hand needs.
    ///
    /// The images of the nodes that stay are likely to be asked for again. They stay too, if there is room.
    pub fn collect(&mut self, roots: &mut [&mut Node]) {
        self.sweep(roots, true);
        if self.forest.bytes() > self.memory / 2 {
            self.sweep(roots, false);
        }
        self.next_collection = FIRST_COLLECTION.max(self.forest.bytes() * GROWTH_BETWEEN_COLLECTIONS);
    }

    fn sweep(&mut self, roots: &mut [&mut Node], keeps_images: bool) {
        let Self { forest, stages, next_stage, images, suspended, resumable, .. } = self;
        resumable.clear();
        let mut roots: Vec<_> = roots.iter_mut().map(|root| &mut **root).chain(stages).collect();
        roots.push(next_stage);
        roots.iter().for_each(|root| forest.mark(**root));
        for node in suspended.iter().flat_map(|(image, &partial)| [image.target, image.source, partial]) {
            forest.mark(node);
        }
        let is_wanted =
            |forest: &Forest, it: &Image| forest.is_marked(it.target) && forest.is_marked(it.source);
        if keeps_images {
            let wanted = images.iter().filter(|(image, _)| is_wanted(forest, image));
            let wanted: Vec<Node> = wanted.map(|&(_, result)| result).collect();
            wanted.into_iter().for_each(|result| forest.mark(result));
        }
        images.retain(|image, result| {
            is_wanted(forest, image) && forest.is_marked(result) && (keeps_images || result != image.target)
        });
        forest.sweep(|renamed| {
            roots.into_iter().for_each(|root| *root = renamed(*root));
            let key = |it: &Image| Image { target: renamed(it.target), source: renamed(it.source), ..*it };
            *suspended = suspended.iter().map(|(image, &result)| (key(image), renamed(result))).collect();
            for (image, result) in std::mem::take(images).into_entries() {
                images.set(key(&image), renamed(result));
            }
        });
        forest.image_bytes = images.bytes();
    }
}

/// The memory of a hash table: its entries, a control byte for each, and an eighth that stays empty.
pub fn table_bytes<K, V>(table: &FxHashMap<K, V>) -> usize {
    table.capacity() / 7 * 8 * (size_of::<(K, V)>() + 1)
}

impl Forest {
    /// Whether `table` must not grow beside the forest. While it doubles, which nothing can interrupt, it takes
    /// three times its size.
    pub fn lacks_room_for<K, V>(&self, table: &FxHashMap<K, V>) -> bool {
        self.bytes() + 3 * table_bytes(table) > self.room
    }
}
