//! Splits a programme's nodes (its columns, then its rows) into small independent blocks and a
//! border.
//!
//! The nodes form a graph, with an edge for each entry of the matrix. Once the border is taken out,
//! the blocks are its connected components. With many names and few limits the border is the long
//! rows. With many scenarios and few names it is the long columns. Both are tried, and the one that
//! is cheaper to factor is kept. This is a heuristic: any partition gives the same solution, up to
//! rounding, so the sizes below bear on speed alone.

use crate::solver::programme::Programme;

/// Blocks are factored by plain loops, which beyond this size lose to the border's dense kernels.
const LARGEST_BLOCK: usize = 48;
/// In a border of rows: a row of up to this many entries, such as one name's pieces, stays local...
const LONGEST_LOCAL_ROW: usize = 6;
/// ...or, if that leaves a border larger than a block, one of up to this many, such as an issuer's.
const LONGEST_GROUP_ROW: usize = 40;
/// In a border of columns: one of up to this many, such as a scenario's excess loss, stays local.
const LONGEST_LOCAL_COLUMN: usize = 2;
/// A node of the other kind with more local neighbours than this would join many blocks into one.
const MOST_LOCAL_NEIGHBOURS: usize = 8;

pub struct Partition {
    /// Its nodes, rising.
    pub border: Vec<usize>,
    /// The nodes of each block, rising.
    pub blocks: Vec<Vec<usize>>,
}

impl Partition {
    pub fn of(programme: &Programme) -> Self {
        let graph = Graph::new(programme);
        let mut by_rows = graph.partition(Kind::Row, LONGEST_LOCAL_ROW);
        if by_rows.border.len() > LARGEST_BLOCK {
            by_rows = graph.cheaper(by_rows, graph.partition(Kind::Row, LONGEST_GROUP_ROW));
        }
        let by_columns = graph.partition(Kind::Column, LONGEST_LOCAL_COLUMN);
        graph.cheaper(by_rows, by_columns)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Column,
    Row,
}

/// The two nodes that an entry of the matrix joins.
#[derive(Clone, Copy)]
struct Edge {
    column: usize,
    row: usize,
}

impl Edge {
    fn is_local(self, in_border: &[bool]) -> bool {
        !in_border[self.column] && !in_border[self.row]
    }

    fn count_in(self, degrees: &mut [usize]) {
        degrees[self.column] += 1;
        degrees[self.row] += 1;
    }
}

struct Graph<'a> {
    programme: &'a Programme,
    /// For each node, the number of its edges.
    degrees: Vec<usize>,
}

impl<'a> Graph<'a> {
    fn new(programme: &'a Programme) -> Self {
        let mut degrees = vec![0; programme.columns.len() + programme.matrix.len()];
        for_each_edge(programme, |edge| edge.count_in(&mut degrees));
        Self { programme, degrees }
    }

    fn kind(&self, node: usize) -> Kind {
        if node < self.programme.columns.len() {
            Kind::Column
        } else {
            Kind::Row
        }
    }

    fn cheaper(&self, first: Partition, second: Partition) -> Partition {
        if self.work(&first) <= self.work(&second) {
            first
        } else {
            second
        }
    }

    /// Roughly the multiplications in a factorisation: the border's, and the outer products.
    fn work(&self, partition: &Partition) -> f64 {
        let outer_product = |&node: &usize| (self.degrees[node] as f64).powi(2);
        let of_block = |block: &Vec<usize>| block.iter().map(outer_product).sum::<f64>();
        (partition.border.len() as f64).powi(3) / 3.0
            + partition.blocks.iter().map(of_block).sum::<f64>()
    }

    /// With a border that is mostly the nodes of one kind with more edges than `longest_local`.
    fn partition(&self, kind: Kind, longest_local: usize) -> Partition {
        let nodes = 0..self.degrees.len();
        let is_long = |node: usize| self.kind(node) == kind && self.degrees[node] > longest_local;
        let mut in_border: Vec<bool> = nodes.clone().map(is_long).collect();
        self.add_equations(&mut in_border);

        let mut local_edges = Vec::new();
        let mut local_degrees = vec![0; nodes.len()];
        for_each_edge(self.programme, |edge| {
            if edge.is_local(&in_border) {
                local_edges.push(edge);
                edge.count_in(&mut local_degrees);
            }
        });
        for node in nodes.clone() {
            in_border[node] |=
                self.kind(node) != kind && local_degrees[node] > MOST_LOCAL_NEIGHBOURS;
        }

        // Edges join unlike kinds, so a block falls into single nodes when one kind leaves it.
        for block in components(&local_edges, &in_border) {
            if block.len() > LARGEST_BLOCK {
                for node in block {
                    in_border[node] = self.kind(node) == kind;
                }
            }
        }
        Partition {
            blocks: components(&local_edges, &in_border),
            border: nodes.filter(|&node| in_border[node]).collect(),
        }
    }

    /// An equation has no pivot of its own, so it is best eliminated after its columns. They all go
    /// to the border, unless there are many.
    fn add_equations(&self, in_border: &mut [bool]) {
        let rows = &self.programme.rows;
        let equations = (0..rows.len()).filter(|&row| rows[row].is_fixed());
        if equations.clone().count() <= LARGEST_BLOCK {
            for row in equations {
                in_border[self.programme.columns.len() + row] = true;
            }
        }
    }
}

fn for_each_edge(programme: &Programme, mut visit: impl FnMut(Edge)) {
    for row in 0..programme.matrix.len() {
        for &column in programme.matrix.columns(row) {
            visit(Edge {
                column: column as usize,
                row: programme.columns.len() + row,
            });
        }
    }
}

/// The connected components outside the border, by union-find, in the order of their first nodes.
fn components(edges: &[Edge], in_border: &[bool]) -> Vec<Vec<usize>> {
    let count = in_border.len();
    let mut parents: Vec<usize> = (0..count).collect();
    for edge in edges.iter().filter(|edge| edge.is_local(in_border)) {
        let a = root(&mut parents, edge.column);
        let b = root(&mut parents, edge.row);
        parents[a.max(b)] = a.min(b);
    }

    let mut blocks = vec![Vec::new(); count];
    for node in (0..count).filter(|&node| !in_border[node]) {
        blocks[root(&mut parents, node)].push(node);
    }
    blocks.retain(|block| !block.is_empty());
    blocks
}

/// The first node of a node's component. The path to it is halved on the way.
fn root(parents: &mut [usize], mut node: usize) -> usize {
    while parents[node] != node {
        parents[node] = parents[parents[node]];
        node = parents[node];
    }
    node
}
