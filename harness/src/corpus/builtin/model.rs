//! The generator's own notion of a net. It shares no code with the checker, whose verdicts it judges.

/// Places by index, with weights.
pub type Arcs = Vec<(usize, u32)>;

#[derive(Default)]
pub struct Model {
    pub places: Vec<String>,
    pub initial: Vec<u32>,
    pub transitions: Vec<Transition>,
}

pub struct Transition {
    pub name: String,
    pub inputs: Arcs,
    pub outputs: Arcs,
}

impl Model {
    pub fn mark(&mut self, place: &str, tokens: u32) {
        let place = self.place(place);
        self.initial[place] = tokens;
    }

    /// Adds transitions written like `name: a b*2 -> c`, with `;` between them, and the places that they name.
    pub fn add(&mut self, transitions: &str) {
        for text in transitions.split(';') {
            let (name, arcs) = text.split_once(':').expect("a transition has a name");
            let (inputs, outputs) = arcs.split_once("->").expect("a transition has an arrow");
            let (inputs, outputs) = (self.arcs(inputs), self.arcs(outputs));
            self.transitions.push(Transition { name: name.trim().into(), inputs, outputs });
        }
    }

    pub fn to_pnml(&self, name: &str) -> String {
        let label = |name: &str, value: u32| format!("<{name}><text>{value}</text></{name}>");
        let mut lines = Vec::new();
        for (place, &tokens) in self.places.iter().zip(&self.initial) {
            lines.push(format!(r#"<place id="{place}">{}</place>"#, label("initialMarking", tokens)));
        }
        lines.extend(self.transitions.iter().map(|t| format!(r#"<transition id="{}"/>"#, t.name)));
        for t in &self.transitions {
            let inputs = t.inputs.iter().map(|&(p, weight)| (&self.places[p], &t.name, weight));
            let outputs = t.outputs.iter().map(|&(p, weight)| (&t.name, &self.places[p], weight));
            for (source, target, weight) in inputs.chain(outputs) {
                let ends = format!(r#"id="{source}-{target}" source="{source}" target="{target}""#);
                lines.push(format!("<arc {ends}>{}</arc>", label("inscription", weight)));
            }
        }
        let objects = lines.join("\n      ");
        format!(
            r#"<?xml version="1.0"?>
<pnml xmlns="http://www.pnml.org/version-2009/grammar/pnml">
  <net id="{name}" type="http://www.pnml.org/version-2009/grammar/ptnet">
    <page id="page">
      {objects}
    </page>
  </net>
</pnml>
"#
        )
    }

    fn arcs(&mut self, text: &str) -> Arcs {
        let arc = |text: &str| {
            let (place, weight) = text.split_once('*').unwrap_or((text, "1"));
            (self.place(place), weight.parse().expect("a weight is a number"))
        };
        text.split_whitespace().map(arc).collect()
    }

    fn place(&mut self, name: &str) -> usize {
        self.places.iter().position(|place| place == name).unwrap_or_else(|| {
            self.places.push(name.into());
            self.initial.push(0);
            self.places.len() - 1
        })
    }
}
