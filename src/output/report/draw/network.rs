//! The picture of the network.

use plotters::prelude::{Color, WHITE};
use plotters::style::text_anchor::HPos;

use super::canvas::{Canvas, GREY, Point, WIDTH, distance, fitted, svg, text_width};
use super::layout;
use super::symbol::colour;
use crate::output::summary::NetworkSummary;

const MOST_LABELLED_NODES: usize = 64;
const MOST_LABELLED_LINKS: usize = 30;
const SHORTEST_LABELLED_LINK: f64 = 70.0;
const MARGIN: f64 = 36.0;
const SIZE: f64 = 11.0;

pub(crate) struct Drawing<'a> {
    network: &'a NetworkSummary,
    probabilities: Option<&'a [Vec<f64>]>,
    points: Vec<Point>,
    radius: f64,
    height: f64,
}

/// So many pixels along the way from one point to another, and so many to the side.
fn along(from: Point, to: Point, forward: f64, aside: f64) -> Point {
    let length = distance(from, to).max(1e-9);
    let (dx, dy) = ((to.0 - from.0) / length, (to.1 - from.1) / length);
    (from.0 + forward * dx - aside * dy, from.1 + forward * dy + aside * dx)
}

impl<'a> Drawing<'a> {
    /// Every edge must join two of the agents, and `probabilities` have a row and a column for each.
    pub(crate) fn new(
        agents: usize,
        network: &'a NetworkSummary,
        probabilities: Option<&'a [Vec<f64>]>,
    ) -> Self {
        let points = layout::positions(agents, &network.edges);
        let (corner, size) = layout::bounds(&points);
        let room = if agents <= 6 { 0.55 * WIDTH } else { WIDTH - 2.0 * MARGIN };
        let scale = room / size.0.max(size.1).max(1e-9);
        let left = (WIDTH - scale * size.0) / 2.0;
        let mut points: Vec<_> = points
            .iter()
            .map(|(x, y)| (left + scale * (x - corner.0), MARGIN + scale * (y - corner.1)))
            .collect();
        let radius = if agents <= MOST_LABELLED_NODES {
            (55.0 / (agents as f64).sqrt()).clamp(8.0, 12.0)
        } else {
            3.0
        };
        layout::part_overlaps(&mut points, 2.0 * radius + 3.0);
        Self { network, probabilities, points, radius, height: scale * size.1 + 2.0 * MARGIN }
    }

    /// Whether the links have room for their probabilities.
    pub(crate) fn labels_links(&self) -> bool {
        let is_long = |&(a, b): &(usize, usize)| {
            distance(self.points[a], self.points[b]) >= SHORTEST_LABELLED_LINK
        };
        self.network.edges.len() <= MOST_LABELLED_LINKS && self.network.edges.iter().all(is_long)
    }

    pub(crate) fn svg(&self) -> String {
        svg("the network", self.height, |canvas| {
            self.draw_links(canvas);
            if let Some(probabilities) = self.probabilities.filter(|_| self.labels_links()) {
                for (from, to) in self.network.edges.iter().flat_map(|&(a, b)| [(a, b), (b, a)]) {
                    let (start, end) = (self.points[from], self.points[to]);
                    let place = along(start, end, 0.34 * distance(start, end), 0.0);
                    draw_tag(
                        canvas,
                        &format!("{:.2}", probabilities[from][to].clamp(0.0, 1.0)),
                        place,
                    );
                }
            }
            self.draw_nodes(canvas);
        })
    }

    fn draw_links(&self, canvas: &mut Canvas) {
        let edges = &self.network.edges;
        let traffic = |&(a, b): &(usize, usize)| {
            self.probabilities.map_or(0.0, |p| (p[a][b] + p[b][a]).max(0.0))
        };
        let busiest = edges.iter().map(traffic).fold(f64::MIN_POSITIVE, f64::max);
        let (widest, opacity) = if edges.len() > 60 { (1.25, 0.55) } else { (3.0, 0.8) };
        for edge in edges {
            let (from, to) = (self.points[edge.0], self.points[edge.1]);
            let width = if self.probabilities.is_some() {
                0.5 + widest * (traffic(edge) / busiest).min(1.0)
            } else {
                1.0
            };
            canvas.line([from, to], GREY.mix(opacity), width);
            if self.network.directed {
                let (tip, head) = (self.radius + 1.0, 3.0 + self.radius / 2.0);
                let corners = [(tip, 0.0), (tip + head, 0.4 * head), (tip + head, -0.4 * head)];
                canvas.polygon(corners.map(|(back, aside)| along(to, from, back, aside)), GREY);
            }
        }
    }

    fn draw_nodes(&self, canvas: &mut Canvas) {
        for &point in &self.points {
            canvas.circle(point, self.radius, WHITE, colour(0));
        }
        if self.points.len() > MOST_LABELLED_NODES {
            return;
        }
        let label = |agent: usize| match self.network.labels.get(agent) {
            Some(label) => fitted(label, 2.0 * MARGIN - 4.0, SIZE),
            None => agent.to_string(),
        };
        let labels: Vec<_> = (0..self.points.len()).map(label).collect();
        let fit_inside = labels.iter().all(|label| text_width(label, SIZE) < 2.0 * self.radius);
        for (label, &(x, y)) in labels.iter().zip(&self.points) {
            if fit_inside {
                canvas.text(label, (x, y + 0.75), HPos::Center, SIZE.min(self.radius + 1.0));
            } else {
                let outwards = if y < self.height / 2.0 { -1.0 } else { 1.0 };
                draw_tag(canvas, label, (x, y + outwards * (self.radius + 8.0)));
            }
        }
    }
}

/// Text on a patch that hides the links beneath it.
fn draw_tag(canvas: &mut Canvas, text: &str, (x, y): Point) {
    let half = text_width(text, SIZE) / 2.0 + 1.0;
    canvas.rectangle((x - half, y - 6.5), (x + half, y + 6.0), WHITE.mix(0.92));
    canvas.text(text, (x, y), HPos::Center, SIZE);
}
