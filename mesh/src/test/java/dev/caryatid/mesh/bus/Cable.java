package dev.caryatid.mesh.bus;

import dev.caryatid.fixtures.Programs;
import dev.caryatid.fixtures.Relay;
import dev.caryatid.fixtures.UdpRelay;
import java.io.IOException;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.DoubleConsumer;

/** The way to one member, which a test can cut. */
record Cable(String meshKeys, DoubleConsumer losing, AutoCloseable relay) {
  static Cable overUdp() throws IOException {
    var relay = new UdpRelay();
    return new Cable(relay.meshKeys(), relay::lose, relay);
  }

  /** TCP hides a partial loss. The connections that a total one has met are reset when it ends. */
  static Cable overTcp() throws IOException {
    int port = Programs.freePort();
    var relay = new Relay(port);
    var wasCut = new AtomicBoolean();
    return new Cable(
        "listen = '/ip4/127.0.0.1/tcp/%d'\nannounce = '/ip4/127.0.0.1/tcp/%d'\n"
            .formatted(port, relay.port()),
        share -> {
          if (share == 1) {
            wasCut.set(true);
            relay.blackHole();
          } else if (wasCut.getAndSet(false)) {
            relay.refuse();
            relay.restore();
          }
        },
        relay);
  }
}
