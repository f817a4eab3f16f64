//! rust-libp2p nodes in one process, working in rounds as `bin/bench` asks.
//! The argument is `request` or `get`.

mod node;

use node::{Handle, Job};
use std::time::{Duration, Instant};
use tokio::io::{stdin, AsyncBufReadExt, BufReader};

const NODES: usize = 50;
const RECORDS: usize = 100;

async fn network(size: usize) -> Vec<Handle> {
    let mut nodes = vec![node::start().await];
    while nodes.len() < size {
        let next = node::start().await;
        next.run(Job::Join(nodes[0].id, nodes[0].address.clone()))
            .await;
        nodes.push(next);
    }
    nodes
}

#[tokio::main]
async fn main() {
    let requests = std::env::args().any(|word| word == "request");
    let nodes = network(if requests { 2 } else { NODES }).await;
    if !requests {
        for n in 0..RECORDS {
            nodes[n % NODES].run(Job::Put(n)).await;
        }
    }

    println!("ready");
    let mut rounds = BufReader::new(stdin()).lines();
    let mut turn = 0;
    while let Ok(Some(line)) = rounds.next_line().await {
        let (millis, in_flight) = line.split_once(' ').expect("two numbers");
        let in_flight: usize = in_flight.parse().expect("a number");
        let round = Duration::from_millis(millis.parse().expect("milliseconds"));
        let (start, mut done) = (Instant::now(), 0);
        while done == 0 || start.elapsed() < round {
            if requests {
                let total = if in_flight == 1 { 100 } else { 25 * in_flight };
                let to = nodes[0].id;
                nodes[1]
                    .run(Job::Requests {
                        to,
                        in_flight,
                        total,
                    })
                    .await;
                done += total;
            } else {
                turn += 1;
                nodes[turn % NODES].run(Job::Get(turn / 3 % RECORDS)).await;
                done += 1;
            }
        }
        println!("{}", done as f64 / start.elapsed().as_secs_f64());
    }
}
