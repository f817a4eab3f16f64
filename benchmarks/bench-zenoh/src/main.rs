//! Zenoh over TLS between two processes on loopback. Its arguments are a message's bytes and the
//! messages in a batch. It speaks as the benchmark's other sides do: one line when it is ready, and
//! a rate for each line that it reads.

use std::{
    env, fs,
    io::{stdin, BufRead, BufReader, Read},
    net::TcpListener,
    process::{self, Command, Stdio},
    sync::atomic::{AtomicUsize, Ordering},
    thread::sleep,
    time::{Duration, Instant},
};

use zenoh::{qos::CongestionControl, Config, Result, Session, Wait};

fn open(side: &str, port: &str, folder: &str) -> Result<Session> {
    let mut config = Config::default();
    config.insert_json5("scouting/multicast/enabled", "false")?;
    config.insert_json5("listen/endpoints", "[]")?;
    config.insert_json5(
        &format!("{side}/endpoints"),
        &format!("['tls/127.0.0.1:{port}']"),
    )?;
    for (key, file) in [
        ("root_ca_certificate", "cert"),
        ("listen_certificate", "cert"),
        ("listen_private_key", "key"),
    ] {
        config.insert_json5(
            &format!("transport/link/tls/{key}"),
            &format!("'{folder}/{file}'"),
        )?;
    }
    zenoh::open(config).wait()
}

fn receive(batch: usize, port: &str, folder: &str) -> Result<()> {
    let session = open("listen", port, folder)?;
    let counted = session
        .declare_publisher("counted")
        .congestion_control(CongestionControl::Block)
        .express(true)
        .wait()?;
    let count = AtomicUsize::new(1);
    let _subscriber = session
        .declare_subscriber("bench")
        .callback(move |_| {
            if count.fetch_add(1, Ordering::Relaxed).is_multiple_of(batch) {
                counted.put("").wait().expect("the sender is there");
            }
        })
        .wait()?;
    println!("ready");
    stdin().read_to_end(&mut Vec::new())?;
    Ok(())
}

fn main() -> Result<()> {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let (size, batch): (usize, usize) = (arguments[0].parse()?, arguments[1].parse()?);
    if let [_, _, port, folder] = &arguments[..] {
        return receive(batch, port, folder);
    }
    let folder = format!("{}/zenoh-{}", env::temp_dir().display(), process::id());
    fs::create_dir(&folder)?;
    let certificate = "req -x509 -newkey rsa:2048 -nodes -subj /CN=bench -keyout key -out cert \
        -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=critical,CA:FALSE";
    Command::new("openssl")
        .args(certificate.split_whitespace())
        .current_dir(&folder)
        .output()?;
    let port = TcpListener::bind("127.0.0.1:0")?.local_addr()?.port();
    let port = port.to_string();
    let mut receiver = Command::new(env::current_exe()?)
        .args(&arguments)
        .args([&port, &folder])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()?;
    BufReader::new(receiver.stdout.take().ok_or("no output")?).read_line(&mut String::new())?;

    let session = open("connect", &port, &folder)?;
    let counted = session.declare_subscriber("counted").wait()?;
    let publisher = session
        .declare_publisher("bench")
        .congestion_control(CongestionControl::Block)
        .wait()?;
    let mut message = vec![0; size];
    fs::File::open("/dev/urandom")?.read_exact(&mut message)?;
    sleep(Duration::from_secs(1)); // For the declarations to cross.
    println!("ready");
    for line in stdin().lines() {
        let round = Duration::from_millis(line?.split(' ').next().ok_or("no time")?.parse()?);
        let (start, mut sent) = (Instant::now(), 0);
        while sent == 0 || start.elapsed() < round {
            for _ in 0..batch {
                publisher.put(message.clone()).wait()?;
            }
            counted
                .recv_timeout(Duration::from_secs(60))?
                .ok_or("messages went missing")?;
            sent += batch;
        }
        println!("{}", sent as f64 / start.elapsed().as_secs_f64());
    }
    receiver.wait()?;
    Ok(fs::remove_dir_all(folder)?)
}
