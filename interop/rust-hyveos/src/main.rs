//! Makes each call on two bridges, given as HOST:PORT or a socket's path, and prints what came.
//! Then come the first bridge's HOST:PORT and the second one's socket, whose folder is shared.

use std::{path::Path, time::Duration};

use anyhow::{Context, Result};
use futures::TryStreamExt;
use hyveos_core::discovery::NeighbourEvent;
use hyveos_core::grpc::{DhtKey, Topic, dht_client::DhtClient};
use hyveos_core::req_resp::{Response, ResponseError};
use hyveos_sdk::{Connection, Error, PeerId};
use serde::{Deserialize, Serialize};

#[derive(Debug, Serialize, Deserialize)]
struct Status {
    battery_level: u8,
}

async fn connect(bridge: &str) -> Result<Connection> {
    let builder = Connection::builder();
    Ok(if bridge.starts_with('/') {
        builder
            .custom(bridge, Path::new(bridge).parent().context("no folder")?)
            .connect()
            .await?
    } else {
        builder
            .uri(format!("http://{bridge}").parse()?)
            .connect()
            .await?
    })
}

fn found(value: Option<Vec<u8>>) -> String {
    value.map_or("none".into(), |bytes| {
        String::from_utf8_lossy(&bytes).into()
    })
}

async fn ask(a: &Connection, b: &Connection, b_id: PeerId) -> Result<()> {
    let (mut asker, mut answerer) = (a.req_resp(), b.req_resp());
    let mut requests = answerer.recv(Some("robot_status".into())).await?;
    for question in ["ping", "dance"] {
        let sent = asker.send_request(b_id, question, Some("robot_status".into()));
        let answered = async {
            let (request, handle) = requests.try_next().await?.context("the stream ended")?;
            if request.data == b"ping" {
                handle
                    .respond(format!("pong to {}", request.peer_id))
                    .await?;
            } else {
                handle.respond_with_error("Unknown request").await?;
            }
            anyhow::Ok(())
        };
        let (response, answered) = tokio::join!(sent, answered);
        answered?;
        match response? {
            Response::Data(data) => println!("data {}", found(Some(data))),
            Response::Error(ResponseError::Script(error)) => println!("error {error}"),
            other => println!("{other:?}"),
        }
    }
    Ok(())
}

async fn store(a: &Connection, b: &Connection) -> Result<()> {
    let (mut writer, mut reader) = (a.dht(), b.dht());
    writer.put_record("t", "k", "value").await?;
    println!("record {}", found(reader.get_record("t", "k").await?));
    println!("record {}", found(reader.get_record("t", "missing").await?));
    writer.provide("t", "camera").await?;
    let providers: Vec<_> = reader
        .get_providers("t", "camera")
        .await?
        .try_collect()
        .await?;
    for provider in providers {
        println!("provider {provider}");
    }
    println!("db {}", found(a.db().put("k", "kept").await?));
    println!("db {}", found(a.db().get("k").await?));
    if let Err(Error::Status(status)) = reader.get_record("a/b", "k").await
        && format!("{:?}", status.code()) == "InvalidArgument"
    {
        println!("invalid {}", status.message());
    }
    Ok(())
}

async fn gossip(a: &Connection, b: &Connection) -> Result<()> {
    let (mut publisher, mut subscriber) = (a.gossipsub(), b.gossipsub());
    let mut messages = subscriber.subscribe("news").await?;
    for _ in 0..100 {
        if publisher.publish("news", "hello").await.is_ok() {
            break;
        }
        tokio::time::sleep(Duration::from_millis(100)).await;
    }
    let heard = messages.try_next().await?.context("the stream ended")?;
    println!(
        "gossip {} {}",
        heard.message.topic,
        found(Some(heard.message.data))
    );
    Ok(())
}

/// The SDK cannot put a file's id into a URL, so the reader is always on a socket.
async fn transfer(a: &Connection, reader: &Connection) -> Result<()> {
    let file = std::env::current_exe()?;
    let id = a.file_transfer().publish_file(&file).await?;
    let copy = reader.file_transfer().get_file(id).await?;
    let same = std::fs::read(copy)? == std::fs::read(file)?;
    println!("file {}", if same { "same" } else { "other" });
    Ok(())
}

/// The SDK's own `remove_record` is broken, so this uses the client that it is built on.
async fn remove(bridge: &str, reader: &Connection) -> Result<()> {
    let topic = Topic { topic: "t".into() };
    let key = DhtKey {
        topic,
        key: "k".into(),
    };
    DhtClient::connect(format!("http://{bridge}"))
        .await?
        .remove_record(key)
        .await?;
    println!(
        "removed {}",
        found(reader.dht().get_record("t", "k").await?)
    );
    Ok(())
}

/// The SDK's typed services share no public trait.
macro_rules! typed {
    ($a:ident, $b:ident, $b_id:ident, $service:ident, $put:ident, $get:ident) => {
        let topic = stringify!($service);
        let mut asker = $a.$service::<u8, Status>();
        let mut answerer = $b.$service::<u8, Status>();
        let mut requests = answerer.recv(Some(topic.into())).await?;
        let answered = async {
            let (request, handle) = requests.try_next().await?.context("the stream ended")?;
            let battery_level = request.data + 1;
            anyhow::Ok(handle.respond(&Status { battery_level }).await?)
        };
        let sent = asker.send_request($b_id, &41, Some(topic.into()));
        let (response, answered) = tokio::join!(sent, answered);
        answered?;
        let status: Result<Status, ResponseError> = response?.into();
        $a.dht().$put(topic, "k", &status?).await?;
        println!("{topic} {:?}", $b.dht().$get::<Status>(topic, "k").await?);
    };
}

#[tokio::main]
async fn main() -> Result<()> {
    let bridges: Vec<String> = std::env::args().skip(1).collect();
    let (a, b) = (connect(&bridges[0]).await?, connect(&bridges[1]).await?);
    let b_id = b.discovery().get_own_id().await?;
    println!("ids {} {b_id}", a.discovery().get_own_id().await?);
    let mut discovery = a.discovery();
    if let Some(NeighbourEvent::Init(peers)) =
        discovery.subscribe_events().await?.try_next().await?
    {
        peers.iter().for_each(|peer| println!("neighbours {peer}"));
    }
    ask(&a, &b, b_id).await?;
    store(&a, &b).await?;
    gossip(&a, &b).await?;
    transfer(&a, &connect(&bridges[3]).await?).await?;
    typed!(a, b, b_id, req_resp_json, put_record_json, get_record_json);
    typed!(a, b, b_id, req_resp_cbor, put_record_cbor, get_record_cbor);
    remove(&bridges[2], &b).await
}
