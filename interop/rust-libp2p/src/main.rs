//! A libp2p peer in hyveOS's shape. It listens where its argument says and prints its address,
//! then answers each line of standard input with one line.
//! It echoes requests on `echo` or no topic, and fails those on `fail`.
//! It also prints a line for each gossip message that it gets.

use std::{collections::BTreeSet, error::Error, time::Duration};

use libp2p::{
    futures::StreamExt,
    gossipsub, identify, kad, ping,
    request_response::{self as rr, ProtocolSupport},
    swarm::{NetworkBehaviour, SwarmEvent},
    tcp, tls, yamux, Multiaddr, StreamProtocol, Swarm, SwarmBuilder,
};
use serde::{Deserialize, Serialize};
use tokio::io::{stdin, AsyncBufReadExt, BufReader};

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
    Error(Failure),
}

#[derive(Debug, Serialize, Deserialize)]
enum Failure {
    Timeout,
    TopicNotSubscribed(Option<String>),
    Script(String),
}

#[derive(NetworkBehaviour)]
struct Peer {
    gossip: gossipsub::Behaviour,
    identify: identify::Behaviour,
    kad: kad::Behaviour<kad::store::MemoryStore>,
    ping: ping::Behaviour,
    requests: rr::cbor::Behaviour<Request, Response>,
}

/// What the command in progress has gathered.
#[derive(Default)]
struct Pending {
    dialling: bool,
    query: Option<kad::QueryId>,
    found: BTreeSet<String>,
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Box<dyn Error>> {
    let mut swarm = SwarmBuilder::with_new_identity()
        .with_tokio()
        .with_tcp(
            tcp::Config::default(),
            tls::Config::new,
            yamux::Config::default,
        )?
        .with_quic()
        .with_behaviour(|key| {
            let id = key.public().to_peer_id();
            let signed = gossipsub::MessageAuthenticity::Signed(key.clone());
            Ok(Peer {
                gossip: gossipsub::Behaviour::new(signed, gossipsub::Config::default())?,
                identify: identify::Behaviour::new(identify::Config::new(
                    "interop/1".into(),
                    key.public(),
                )),
                kad: kad::Behaviour::new(id, kad::store::MemoryStore::new(id)),
                ping: ping::Behaviour::default(),
                requests: rr::cbor::Behaviour::new(
                    [(StreamProtocol::new("/req_resp"), ProtocolSupport::Full)],
                    rr::Config::default(),
                ),
            })
        })?
        .with_swarm_config(|c| c.with_idle_connection_timeout(Duration::from_secs(3600)))
        .build();
    swarm.behaviour_mut().kad.set_mode(Some(kad::Mode::Server));
    swarm.listen_on(std::env::args().nth(1).ok_or("no address")?.parse()?)?;

    let mut lines = BufReader::new(stdin()).lines();
    let mut pending = Pending::default();
    loop {
        tokio::select! {
            line = lines.next_line() => match line? {
                Some(line) => pending = command(&mut swarm, &line)?,
                None => return Ok(()),
            },
            event = swarm.select_next_some() => on_event(&mut swarm, &mut pending, event),
        }
    }
}

fn command(swarm: &mut Swarm<Peer>, line: &str) -> Result<Pending, Box<dyn Error>> {
    let mut pending = Pending::default();
    let key = |text: &str| kad::RecordKey::new(&text);
    let peer = swarm.behaviour_mut();
    match line.split(' ').collect::<Vec<_>>()[..] {
        ["dial", address] => {
            swarm.dial(address.parse::<Multiaddr>()?)?;
            pending.dialling = true;
        }
        ["put", name, value] => {
            let record = kad::Record::new(key(name), value.into());
            pending.query = Some(peer.kad.put_record(record, kad::Quorum::One)?);
        }
        ["get", name] => {
            peer.kad.remove_record(&key(name));
            kad::store::RecordStore::remove(peer.kad.store_mut(), &key(name));
            pending.query = Some(peer.kad.get_record(key(name)));
        }
        ["provide", name] => pending.query = Some(peer.kad.start_providing(key(name))?),
        ["providers", name] => pending.query = Some(peer.kad.get_providers(key(name))),
        ["subscribe", topic] => {
            println!(
                "{}",
                peer.gossip.subscribe(&gossipsub::IdentTopic::new(topic))?
            );
        }
        ["publish", topic, data] => {
            match peer.gossip.publish(gossipsub::IdentTopic::new(topic), data) {
                Ok(id) => println!("{}", String::from_utf8_lossy(&id.0)),
                Err(error) => println!("failed: {error}"),
            }
        }
        ["request", to, topic, data] => {
            let request = Request {
                debug_id: "01ARZ3NDEKTSV4RRFFQ69G5FAV".into(),
                req: Body {
                    data: data.into(),
                    topic: (topic != "-").then(|| topic.into()),
                },
            };
            peer.requests.send_request(&to.parse()?, request);
        }
        _ => return Err(format!("unknown command {line}").into()),
    }
    Ok(pending)
}

fn on_event(swarm: &mut Swarm<Peer>, pending: &mut Pending, event: SwarmEvent<PeerEvent>) {
    match event {
        SwarmEvent::NewListenAddr { address, .. } => {
            println!("{address}/p2p/{}", swarm.local_peer_id());
        }
        SwarmEvent::Behaviour(PeerEvent::Identify(identify::Event::Received {
            peer_id,
            info,
            ..
        })) => {
            for address in info.listen_addrs {
                swarm.behaviour_mut().kad.add_address(&peer_id, address);
            }
            if std::mem::take(&mut pending.dialling) {
                println!("{}", info.agent_version);
            }
        }
        SwarmEvent::Behaviour(PeerEvent::Kad(kad::Event::OutboundQueryProgressed {
            id,
            result,
            step,
            ..
        })) if pending.query == Some(id) => {
            pending.found.extend(findings(result));
            if step.last {
                let found: Vec<_> = pending.found.iter().cloned().collect();
                println!("[{}]", found.join(", "));
            }
        }
        SwarmEvent::OutgoingConnectionError { error, .. } if pending.dialling => {
            println!("failed: {error:?}");
        }
        SwarmEvent::Behaviour(PeerEvent::Identify(identify::Event::Error { error, .. }))
            if pending.dialling =>
        {
            println!("failed: {error:?}");
        }
        SwarmEvent::Behaviour(PeerEvent::Gossip(gossipsub::Event::Message {
            propagation_source,
            message_id,
            message,
        })) => println!(
            "{} {propagation_source} {}",
            String::from_utf8_lossy(&message_id.0),
            String::from_utf8_lossy(&message.data)
        ),
        SwarmEvent::Behaviour(PeerEvent::Requests(event)) => on_request(swarm, event),
        _ => {}
    }
}

fn findings(result: kad::QueryResult) -> Vec<String> {
    use kad::QueryResult as R;
    match result {
        R::GetRecord(Ok(kad::GetRecordOk::FoundRecord(found))) => {
            vec![String::from_utf8_lossy(&found.record.value).into()]
        }
        R::GetProviders(Ok(kad::GetProvidersOk::FoundProviders { providers, .. })) => {
            providers.iter().map(ToString::to_string).collect()
        }
        R::PutRecord(Ok(_)) | R::StartProviding(Ok(_)) => vec!["done".into()],
        _ => vec![],
    }
}

fn on_request(swarm: &mut Swarm<Peer>, event: rr::Event<Request, Response>) {
    match event {
        rr::Event::Message { message, .. } => match message {
            rr::Message::Request {
                request, channel, ..
            } => {
                let response = match request.req.topic.as_deref() {
                    _ if request.debug_id.len() != 26 => Response::Error(Failure::Timeout),
                    None | Some("echo") => Response::Data(request.req.data),
                    Some("fail") => Response::Error(Failure::Script("refused in Rust".into())),
                    Some(_) => Response::Error(Failure::TopicNotSubscribed(request.req.topic)),
                };
                let requests = &mut swarm.behaviour_mut().requests;
                requests.send_response(channel, response).ok();
            }
            rr::Message::Response { response, .. } => match response {
                Response::Data(data) => println!("{}", String::from_utf8_lossy(&data)),
                Response::Error(failure) => println!("{failure:?}"),
            },
        },
        rr::Event::OutboundFailure { error, .. } => println!("failed: {error}"),
        _ => {}
    }
}
