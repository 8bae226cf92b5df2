//! Visits every world that moves can reach.
//!
//! It takes those with fewer surplus ACKs first, and among them the nearest. So it finds how few
//! of them each untruth needs, and the shortest way there.

use std::collections::{BTreeMap, HashMap, VecDeque};
use std::fmt;
use std::hash::{BuildHasherDefault, Hash, Hasher};
use std::string::String;
use std::vec::Vec;

use super::world::{File, Move, MovedOn, Setup, Untruth, World};

/// One is enough to reach each known limit. What more of them could lead to is not explored.
const MOST_SURPLUS_ACKS: usize = 1;

/// How often the receiver may have to ask, once the line is clean, before the rest goes through.
const MOST_WAITS: usize = 2;

pub(super) struct Report {
    pub(super) states: usize,
    pub(super) untruths: BTreeMap<Untruth, Way>,
}

pub(super) struct Way {
    /// How many ACKs the sender takes on it that were meant for something else.
    pub(super) surplus_acks: usize,
    moves: Vec<String>,
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} states", self.states)?;
        self.untruths.iter().try_for_each(|(untruth, way)| {
            write!(f, "\n  {untruth:?} after {} surplus ACKs", way.surplus_acks)?;
            way.moves.iter().try_for_each(|step| write!(f, "\n      {step}"))
        })
    }
}

/// Whole worlds would take gigabytes, so each is known by 64 bits of hash. The chance that two of
/// ten million share them is 1 in 400,000.
#[derive(Default)]
struct Fingerprint(u64);

impl Hasher for Fingerprint {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u64(byte.into()));
    }

    fn write_u16(&mut self, word: u16) {
        self.write_u64(word.into());
    }

    fn write_u32(&mut self, word: u32) {
        self.write_u64(word.into());
    }

    fn write_usize(&mut self, word: usize) {
        self.write_u64(word as u64);
    }

    fn write_u64(&mut self, word: u64) {
        self.0 = (self.0.rotate_left(29) ^ word ^ 0x100).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    }

    fn finish(&self) -> u64 {
        self.0 ^ self.0 >> 32
    }
}

fn fingerprint(world: &World) -> u64 {
    let mut hasher = Fingerprint::default();
    world.hash(&mut hasher);
    hasher.finish()
}

/// How a world was first reached.
#[derive(Clone, Copy)]
enum Origin {
    Start(u8),
    /// From this node, by the move of this number.
    Move(u32, u8),
}

struct Node {
    origin: Origin,
    running: [bool; 2],
    /// Whether the receiver has committed every file.
    has_delivered: bool,
    must_deliver: bool,
    /// The world that a clean line leads to, and whether each end has moved on by then.
    clean: Option<(u64, [MovedOn; 2])>,
    /// Whether it takes the receiver's timer to get there.
    waits: bool,
}

struct Search<'a> {
    setup: &'a Setup,
    starts: Vec<World>,
    nodes: Vec<Node>,
    seen: HashMap<u64, u32, BuildHasherDefault<Fingerprint>>,
}

/// Where the line turns bad: at once, or once the blocks before the wrap have crossed.
fn starts(setup: &Setup) -> Vec<World> {
    let (start, clean_blocks) = (World::new(setup), setup.blocks_before_wrap());
    // It fails for a stream with no size, if the sender will not take that back.
    let run_up = |file| {
        let (mut world, mut moves) = (start, Vec::new());
        world.make(Move::Choose(file), setup);
        while world.scene.storing.is_none_or(|(_, stored)| stored < clean_blocks) {
            world.moves(setup, &mut moves);
            let after = |&step| {
                let mut next = world;
                next.make(step, setup);
                (next != world && step != Move::ReceiverTimer).then_some(next)
            };
            world = moves.iter().find_map(after)?;
        }
        Some(world)
    };
    let lens = clean_blocks + 1..=clean_blocks + setup.most_blocks();
    let files = lens
        .flat_map(|blocks| [false, setup.has_headers()].map(|has_size| File { blocks, has_size }));
    let starts = Vec::from_iter([start].into_iter().chain(files.filter_map(run_up)));
    assert!(starts.len() > 1, "{setup:?} never reaches the wrap");
    starts
}

pub(super) fn explore(setup: &Setup) -> Report {
    let mut search =
        Search { setup, starts: starts(setup), nodes: Vec::new(), seen: HashMap::default() };
    let mut entries = Vec::from_iter(
        search.starts.iter().zip(0..).map(|(&world, at)| (world, Origin::Start(at))),
    );
    let (mut untruths, mut surplus_acks, mut in_step) = (BTreeMap::new(), 0, 0);
    while !entries.is_empty() && surplus_acks <= MOST_SURPLUS_ACKS {
        entries = search.explore_layer(entries, |search, untruth, at| {
            untruths
                .entry(untruth)
                .or_insert_with(|| Way { surplus_acks, moves: search.trace(at) });
        });
        if surplus_acks == 0 {
            in_step = search.nodes.len();
        }
        surplus_acks += 1;
    }
    if setup.must_deliver() {
        search.assert_clean_line_delivers(in_step);
    }
    search.assert_clean_line_ends();
    Report { states: search.nodes.len(), untruths }
}

impl Search<'_> {
    /// Visits all that `entries` reach with no further surplus ACK, and returns what one leads to.
    fn explore_layer(
        &mut self,
        entries: Vec<(World, Origin)>,
        mut found: impl FnMut(&Self, Untruth, u32),
    ) -> Vec<(World, Origin)> {
        let (mut queue, mut next_layer, mut moves) = (VecDeque::new(), Vec::new(), Vec::new());
        for (world, origin) in entries {
            queue.extend(self.add(&world, fingerprint(&world), origin).map(|at| (world, at)));
        }
        while let Some((world, at)) = queue.pop_front() {
            if let Some(untruth) = world.scene.untruth {
                found(self, untruth, at);
                continue;
            }
            world.moves(self.setup, &mut moves);
            for (&step, number) in moves.iter().zip(0..) {
                let mut next = world;
                let effect = next.make(step, self.setup);
                if next == world {
                    continue;
                }
                let (print, origin) = (fingerprint(&next), Origin::Move(at, number));
                let node = &mut self.nodes[at as usize];
                if node.clean.is_none() {
                    (node.clean, node.waits) =
                        (Some((print, effect.moved_on)), step == Move::ReceiverTimer);
                }
                if !effect.took_surplus_ack {
                    queue.extend(self.add(&next, print, origin).map(|at| (next, at)));
                } else if !self.seen.contains_key(&print) {
                    next_layer.push((next, origin));
                }
            }
        }
        next_layer
    }

    /// Gives a world its node, if it is new.
    fn add(&mut self, world: &World, print: u64, origin: Origin) -> Option<u32> {
        let at = self.nodes.len() as u32;
        (*self.seen.entry(print).or_insert(at) == at).then(|| {
            let has_delivered = world.scene.committed == self.setup.files();
            self.nodes.push(Node {
                origin,
                running: world.running(),
                has_delivered,
                must_deliver: world.must_deliver(),
                clean: None,
                waits: false,
            });
            at
        })
    }

    /// From each of the first `count` worlds that must deliver, a clean line soon does.
    fn assert_clean_line_delivers(&self, count: usize) {
        for start in (0..count).filter(|&at| self.nodes[at].must_deliver) {
            let mut waits = 0;
            let delivers = core::iter::successors(Some(start), |&at| self.after_clean_move(at))
                .take(100)
                .any(|at| {
                    waits += usize::from(self.nodes[at].waits && !self.nodes[at].has_delivered);
                    self.nodes[at].has_delivered
                });
            assert!(
                delivers && waits <= MOST_WAITS,
                "{:?} delivers: {delivers}, after {waits} waits, from {:?}",
                self.setup,
                self.trace(start as u32)
            );
        }
    }

    fn after_clean_move(&self, at: usize) -> Option<usize> {
        self.nodes[at].clean.and_then(|(print, _)| Some(*self.seen.get(&print)? as usize))
    }

    /// From each world, a clean line leads to one where nothing more happens, or round a circle.
    /// Either way a timeout ends what still runs, unless each turn of the circle restarts them all.
    fn assert_clean_line_ends(&self) {
        let next = |at| self.after_clean_move(at);
        let mut first_walk = std::vec![None; self.nodes.len()];
        for walk in 0..self.nodes.len() {
            let mut at = Some(walk);
            while let Some(index) = at.filter(|&index| first_walk[index].is_none()) {
                (first_walk[index], at) = (Some(walk), next(index));
            }
            let Some(entry) = at.filter(|&index| first_walk[index] == Some(walk)) else { continue };
            let circle =
                || core::iter::successors(Some(entry), |&at| next(at).filter(|&at| at != entry));
            let times_out = |end: usize| {
                self.nodes[entry].running[end]
                    && circle().all(|at| !self.nodes[at].clean.unwrap().1[end])
            };
            let trace = || self.trace(entry as u32);
            assert!(
                times_out(0) || times_out(1),
                "{:?} never ends after {:#?}",
                self.setup,
                trace()
            );
        }
    }

    fn trace(&self, mut at: u32) -> Vec<String> {
        let (mut numbers, mut moves) = (Vec::new(), Vec::new());
        let mut world = loop {
            match self.nodes[at as usize].origin {
                Origin::Start(start) => break self.starts[usize::from(start)],
                Origin::Move(parent, number) => {
                    numbers.push(usize::from(number));
                    at = parent;
                }
            }
        };
        let replay = |number: usize| {
            world.moves(self.setup, &mut moves);
            world.make(moves[number], self.setup);
            std::format!("{:?}", moves[number])
        };
        numbers.into_iter().rev().map(replay).collect()
    }
}
