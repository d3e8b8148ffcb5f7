//! Classic parametric nets.

use super::model::Model;

/// Ciardo and Tilgner's four production cells, each with `cards` kanban cards.
pub fn kanban(cards: u32) -> Model {
    let mut net = Model::default();
    for i in 1..=4 {
        net.mark(&format!("cards{i}"), cards);
        net.add(&format!(
            "reject{i}: work{i} -> redo{i}; retry{i}: redo{i} -> work{i}; accept{i}: work{i} -> done{i}"
        ));
    }
    net.add(
        "enter: cards1 -> work1;
         split: done1 cards2 cards3 -> cards1 work2 work3;
         join: done2 done3 cards4 -> cards2 cards3 work4;
         leave: done4 -> cards4",
    );
    net
}

/// A live marked graph: two lines make the halves of a product, which travels on one of `pallets` pallets.
pub fn assembly(pallets: u32) -> Model {
    let mut net = Model::default();
    net.mark("pallets", pallets);
    net.add("order: pallets -> raw_a raw_b; fit: ready_a ready_b -> fitted; test: fitted -> tested; ship: tested -> pallets");
    for i in ["a", "b"] {
        net.mark(&format!("lathe_{i}"), 2);
        net.add(&format!(
            "load_{i}: raw_{i} lathe_{i} -> turning_{i}; unload_{i}: turning_{i} -> turned_{i} lathe_{i};
             polish_{i}: turned_{i} -> ready_{i}"
        ));
    }
    net
}

/// Fig. 1 of Amat, Berthomieu and Dal Zilio's "A Polyhedral Abstraction for Petri Nets", where `tokens` is 5.
pub fn figure_1(tokens: u32) -> Model {
    let mut net = Model::default();
    net.mark("p0", tokens);
    net.mark("p6", tokens - 1);
    net.add("t0: p0 -> p1 p3; t1: p1 -> p2; t2: p3 -> p4 p5; t3: p2 p4 p5 -> ; t4: p6 p3 -> p3");
    net
}

/// Two kinds of jobs, `jobs` of each, take a mill and a drill in opposite orders, and can block each other.
pub fn job_shop(jobs: u32) -> Model {
    let mut net = Model::default();
    for (i, first, second) in [("a", "mill", "drill"), ("b", "drill", "mill")] {
        net.mark(&format!("planned_{i}"), jobs);
        net.mark(first, 2);
        net.add(&format!(
            "order_{i}: planned_{i} -> ordered_{i}; cut_{i}: ordered_{i} -> blank_{i}; queue_{i}: blank_{i} -> waiting_{i};
             start_{i}: waiting_{i} {first} -> clamped_{i}; shape_{i}: clamped_{i} -> shaped_{i};
             move_{i}: shaped_{i} {second} -> moved_{i} {first}; finish_{i}: moved_{i} -> finished_{i};
             release_{i}: finished_{i} -> made_{i} {second}; sell_{i}: made_{i} -> planned_{i}"
        ));
    }
    net
}

/// Dijkstra's philosophers, who take either fork first. One gets hungry only while the next thinks or eats.
pub fn philosophers(count: u32) -> Model {
    let mut net = Model::default();
    for i in 0..count {
        let next = (i + 1) % count;
        net.mark(&format!("thinking{i}"), 1);
        net.mark(&format!("fork{i}"), 1);
        net.add(&format!(
            "wake{i}: thinking{i} thinking{next} -> hungry{i} thinking{next};
             envy{i}: thinking{i} eating{next} -> hungry{i} eating{next};
             left{i}: hungry{i} fork{i} -> has_left{i}; then_right{i}: has_left{i} fork{next} -> eating{i};
             right{i}: hungry{i} fork{next} -> has_right{i}; then_left{i}: has_right{i} fork{i} -> eating{i};
             finish{i}: eating{i} -> full{i}; rest{i}: full{i} -> thinking{i} fork{i} fork{next}"
        ));
    }
    net
}

/// Bathers need a cabin to change in, on both ways, and a bag for their clothes in between.
/// The gate may close when all bags are in use, and then opens only after everybody has left.
pub fn swimming_pool(bathers: u32) -> Model {
    let mut net = Model::default();
    net.mark("outside", bathers);
    net.mark("cabins", bathers / 2);
    let bags = bathers * 3 / 4;
    net.mark("bags", bags);
    net.mark("open", 1);
    net.add(&format!("close: open bathing*{bags} -> closed bathing*{bags}; reopen: closed outside*{bathers} -> open outside*{bathers}"));
    net.add(
        "enter: outside open -> paying open; pay: paying -> entered; take_cabin: entered cabins -> in_cabin;
         take_bag: in_cabin bags -> undressing; dive: undressing -> bathing cabins;
         climb_out: bathing cabins -> dressing; return_bag: dressing -> dressed bags;
         leave: dressed -> outside cabins",
    );
    net
}

/// Peterson's mutual exclusion for two processes, each of which enters `rounds` times.
pub fn peterson(rounds: u32) -> Model {
    let mut net = Model::default();
    net.mark("turn0", 1);
    for (i, other) in [(0, 1), (1, 0)] {
        net.mark(&format!("rounds{i}"), rounds);
        net.mark(&format!("idle{i}"), 1);
        net.mark(&format!("down{i}"), 1);
        net.add(&format!(
            "raise{i}: rounds{i} idle{i} down{i} -> raised{i} up{i};
             yield{i}: raised{i} turn{i} -> waiting{i} turn{other};
             agree{i}: raised{i} turn{other} -> waiting{i} turn{other};
             alone{i}: waiting{i} down{other} -> critical{i} down{other};
             first{i}: waiting{i} turn{i} -> critical{i} turn{i};
             leave{i}: critical{i} up{i} -> idle{i} down{i}"
        ));
    }
    net
}

/// Processors that share one bus, and through it one of two memory banks, if that is free.
pub fn shared_bus(processors: u32) -> Model {
    let mut net = Model::default();
    net.mark("bus", 1);
    for i in 0..processors {
        let bank = i % 2;
        net.mark(&format!("running{i}"), 1);
        net.mark(&format!("bank{bank}"), 1);
        net.add(&format!(
            "miss{i}: running{i} -> missed{i}; request{i}: missed{i} bus bank{bank} -> asking{i} bank{bank};
             grant{i}: asking{i} bank{bank} -> fetching{i} bus; fetch{i}: fetching{i} -> fetched{i};
             deliver{i}: fetched{i} bus -> running{i} bus bank{bank}"
        ));
    }
    net
}
