//! A node in hyveOS's shape that does one job at a time, and echoes requests.

use libp2p::{
    futures::StreamExt,
    identify, kad,
    request_response::{self as rr, ProtocolSupport},
    swarm::{NetworkBehaviour, SwarmEvent},
    Multiaddr, PeerId, StreamProtocol, Swarm, SwarmBuilder,
};
use serde::{Deserialize, Serialize};
use std::time::Duration;
use tokio::sync::{mpsc, oneshot};

const BODY: [u8; 100] = [b'x'; 100];

#[derive(Debug, Serialize, Deserialize)]
struct Request {
    debug_id: String,
    req: Body,
}

#[derive(Debug, Serialize, Deserialize)]
struct Body {
    data: Vec<u8>,
    topic: Option<String>,
}

#[derive(Debug, Serialize, Deserialize)]
enum Response {
    Data(Vec<u8>),
}

#[derive(NetworkBehaviour)]
struct Peer {
    identify: identify::Behaviour,
    kad: kad::Behaviour<kad::store::MemoryStore>,
    requests: rr::cbor::Behaviour<Request, Response>,
}

pub enum Job {
    Join(PeerId, Multiaddr),
    Put(usize),
    /// Runs until the 20 nearest peers have answered, as a get of ours does.
    Get(usize),
    Requests {
        to: PeerId,
        in_flight: usize,
        total: usize,
    },
}

pub struct Handle {
    pub id: PeerId,
    pub address: Multiaddr,
    jobs: mpsc::UnboundedSender<(Job, oneshot::Sender<()>)>,
}

impl Handle {
    pub async fn run(&self, job: Job) {
        let (done, ended) = oneshot::channel();
        self.jobs.send((job, done)).expect("the node has ended");
        ended.await.expect("the job failed");
    }
}

pub async fn start() -> Handle {
    let mut swarm = SwarmBuilder::with_new_identity()
        .with_tokio()
        .with_quic()
        .with_behaviour(|key| {
            let id = key.public().to_peer_id();
            let protocols = [(StreamProtocol::new("/req_resp"), ProtocolSupport::Full)];
            let streams = rr::Config::default().with_max_concurrent_streams(256);
            Peer {
                identify: identify::Behaviour::new(identify::Config::new(
                    "bench/1".into(),
                    key.public(),
                )),
                kad: kad::Behaviour::new(id, kad::store::MemoryStore::new(id)),
                requests: rr::cbor::Behaviour::new(protocols, streams),
            }
        })
        .expect("a behaviour")
        .with_swarm_config(|config| {
            // Without the lazy version, each stream's negotiation costs a round trip.
            config
                .with_idle_connection_timeout(Duration::from_secs(3600))
                .with_substream_upgrade_protocol_override(libp2p::core::upgrade::Version::V1Lazy)
        })
        .build();
    swarm.behaviour_mut().kad.set_mode(Some(kad::Mode::Server));
    let any_port = "/ip4/127.0.0.1/udp/0/quic-v1".parse().expect("an address");
    swarm.listen_on(any_port).expect("a port");
    let SwarmEvent::NewListenAddr { address, .. } = swarm.select_next_some().await else {
        panic!("the node does not listen");
    };
    let id = *swarm.local_peer_id();
    let (jobs, mut queue) = mpsc::unbounded_channel::<(Job, oneshot::Sender<()>)>();
    tokio::spawn(async move {
        loop {
            tokio::select! {
                Some((job, done)) = queue.recv() => {
                    work(&mut swarm, job).await;
                    done.send(()).ok();
                }
                event = swarm.select_next_some() => {
                    serve(&mut swarm, event);
                }
            }
        }
    });
    Handle { id, address, jobs }
}

async fn work(swarm: &mut Swarm<Peer>, job: Job) {
    let key = |n: usize| kad::RecordKey::new(&format!("bench/{n}"));
    let kad = &mut swarm.behaviour_mut().kad;
    let mut found = !matches!(job, Job::Get(_));
    let query = match job {
        Job::Requests {
            to,
            in_flight,
            total,
        } => return ask(swarm, to, in_flight, total).await,
        Job::Join(peer, address) => {
            kad.add_address(&peer, address);
            kad.bootstrap().expect("a known peer")
        }
        Job::Put(n) => kad
            .put_record(kad::Record::new(key(n), BODY.into()), kad::Quorum::All)
            .expect("room"),
        Job::Get(n) => kad.get_record(key(n)),
    };
    loop {
        let event = swarm.select_next_some().await;
        if let Some(PeerEvent::Kad(kad::Event::OutboundQueryProgressed {
            id, result, step, ..
        })) = serve(swarm, event)
        {
            if let kad::QueryResult::GetRecord(Ok(kad::GetRecordOk::FoundRecord(one))) = result {
                found |= one.record.value == BODY;
            }
            if id == query && step.last {
                return assert!(found, "a record is missing");
            }
        }
    }
}

async fn ask(swarm: &mut Swarm<Peer>, to: PeerId, in_flight: usize, total: usize) {
    let (mut sent, mut answered) = (0, 0);
    while answered < total {
        while sent < total && sent - answered < in_flight {
            let req = Body {
                data: BODY.into(),
                topic: Some("echo".into()),
            };
            let debug_id = "01ARZ3NDEKTSV4RRFFQ69G5FAV".into();
            swarm
                .behaviour_mut()
                .requests
                .send_request(&to, Request { debug_id, req });
            sent += 1;
        }
        let event = swarm.select_next_some().await;
        match serve(swarm, event) {
            Some(PeerEvent::Requests(rr::Event::Message {
                message:
                    rr::Message::Response {
                        response: Response::Data(data),
                        ..
                    },
                ..
            })) => {
                assert_eq!(data, BODY);
                answered += 1;
            }
            Some(PeerEvent::Requests(rr::Event::OutboundFailure { error, .. })) => {
                panic!("a request failed: {error}")
            }
            _ => {}
        }
    }
}

/// Deals with what other nodes ask and tell, and returns any other event.
fn serve(swarm: &mut Swarm<Peer>, event: SwarmEvent<PeerEvent>) -> Option<PeerEvent> {
    let peer = swarm.behaviour_mut();
    match event.try_into_behaviour_event().ok()? {
        PeerEvent::Identify(identify::Event::Received { peer_id, info, .. }) => {
            for address in info.listen_addrs {
                peer.kad.add_address(&peer_id, address);
            }
        }
        PeerEvent::Requests(rr::Event::Message {
            message: rr::Message::Request {
                request, channel, ..
            },
            ..
        }) => {
            peer.requests
                .send_response(channel, Response::Data(request.req.data))
                .ok();
        }
        other => return Some(other),
    }
    None
}
