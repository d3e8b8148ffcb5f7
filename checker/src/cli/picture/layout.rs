//! Where the nodes of a picture go. The crate `layout` ranks and places them, and the page draws them.

use layout::core::base::Orientation;
use layout::core::format::{ClipHandle, RenderBackend};
use layout::core::geometry::Point;
use layout::core::style::StyleAttr;
use layout::std_shapes::shapes::{Arrow, Element, ShapeKind};
use layout::topo::layout::VisualGraph;

use super::Arcs;

/// In the page's pixels: the room of a node with its name below it, of a letter, and between an editor's nodes.
const NODE: [f64; 2] = [20.0, 24.0];
const LETTER: f64 = 5.0;
const SPACING: f64 = 85.0;
/// The shape of the page's canvas.
const WIDTH_OVER_HEIGHT: f64 = 1.4;

/// Scales an editor's points so that neighbours are a node's room apart. `None` if two coincide, as they do in the
/// files of programs that draw nothing.
pub fn spread(points: Vec<[f64; 2]>) -> Option<Vec<[f64; 2]>> {
    let nearest = |(at, a): (usize, &[f64; 2])| {
        let others = points.iter().enumerate().filter(|other| other.0 != at);
        others.map(|(_, b)| (a[0] - b[0]).hypot(a[1] - b[1])).fold(f64::INFINITY, f64::min)
    };
    let mut distances = Vec::from_iter(points.iter().enumerate().map(nearest));
    distances.sort_by(f64::total_cmp);
    let scale = SPACING / distances.get(distances.len() / 2).filter(|_| distances[0] > 0.0)?;
    Some(points.iter().map(|point| point.map(|it| it * scale)).collect())
}

/// A point for each node, and the way of each arc: from left to right or downwards, whichever fits a screen better.
pub fn lay_out(names: &[&str], arcs: &mut [Arcs]) -> Vec<[f64; 2]> {
    if names.is_empty() {
        return Vec::new();
    }
    // The crate turns round each edge that closes a cycle, so those that tokens take last must come last.
    let ends = |it: &Arcs| match (it.takes > 0, it.gives > 0) {
        (true, true) => (it.place.min(it.transition), it.place.max(it.transition)),
        (true, false) => (it.place, it.transition),
        (false, _) => (it.transition, it.place),
    };
    arcs.sort_by_key(|it| (it.takes > 0 && it.gives > 0, ends(it).0 > ends(it).1, ends(it)));
    let attempts = [Orientation::LeftToRight, Orientation::TopToBottom].map(|orientation| {
        let (mut graph, mut ways) = (VisualGraph::new(orientation), Ways::default());
        let node = |name: &&str| {
            let size = Point::new(NODE[0].max(LETTER * name.chars().count() as f64), NODE[1]);
            graph.add_node(Element::create(ShapeKind::None, StyleAttr::simple(), orientation, size))
        };
        let nodes = Vec::from_iter(names.iter().map(node));
        arcs.iter()
            .map(ends)
            .for_each(|(from, to)| graph.add_edge(Arrow::simple(""), nodes[from], nodes[to]));
        graph.do_it(false, false, false, &mut ways);
        let points = nodes.iter().map(|&node| graph.pos(node).center());
        (Vec::from_iter(points.map(|it| [it.x, it.y])), ways.0)
    });
    let extent =
        |points: &[[f64; 2]]| points.iter().map(|[x, y]| x.max(y * WIDTH_OVER_HEIGHT)).fold(0.0, f64::max);
    let [across, down] = attempts;
    let (points, ways) = if extent(&across.0) <= extent(&down.0) { across } else { down };
    for (arc, (mut via, is_turned)) in arcs.iter_mut().zip(ways) {
        if is_turned == (ends(arc).0 == arc.place) {
            via.reverse();
        }
        arc.via = via;
    }
    points
}

/// Draws nothing, and keeps the inner points of each edge, and whether it was turned round.
#[derive(Default)]
struct Ways(Vec<(Vec<[f64; 2]>, bool)>);

impl RenderBackend for Ways {
    fn draw_arrow(
        &mut self,
        path: &[(Point, Point)],
        _: bool,
        heads: (bool, bool),
        _: &StyleAttr,
        _: Option<String>,
        _: &str,
    ) {
        let inner = path.iter().take(path.len().saturating_sub(1)).skip(1);
        self.0.push((inner.map(|(_, point)| [point.x, point.y]).collect(), heads.0));
    }

    fn draw_rect(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>, _: Option<ClipHandle>) {}

    fn draw_line(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>) {}

    fn draw_circle(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>) {}

    fn draw_text(&mut self, _: Point, _: &str, _: &StyleAttr) {}

    fn create_clip(&mut self, _: Point, _: Point, _: usize) -> ClipHandle {
        0
    }
}
