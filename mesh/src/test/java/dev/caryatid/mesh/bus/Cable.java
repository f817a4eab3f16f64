package dev.caryatid.mesh.bus;

import dev.caryatid.fixtures.Programs;
import dev.caryatid.fixtures.Relay;
import dev.caryatid.fixtures.UdpRelay;
import java.io.IOException;
import java.util.function.DoubleConsumer;

/** The way to one member, which a test can cut. */
record Cable(String meshKeys, DoubleConsumer losing, AutoCloseable relay) {
  static Cable overUdp() throws IOException {
    var relay = new UdpRelay();
    return new Cable(relay.meshKeys(), relay::lose, relay);
  }

  /** TCP hides a partial loss. A total one silences the connections that it meets for good. */
  static Cable overTcp() throws IOException {
    int port = Programs.freePort();
    var relay = new Relay(port);
    return new Cable(
        "listen = '/ip4/127.0.0.1/tcp/%d'\nannounce = '/ip4/127.0.0.1/tcp/%d'\n"
            .formatted(port, relay.port()),
        share -> {
          if (share == 1) {
            relay.blackHole();
          } else {
            relay.restore();
          }
        },
        relay);
  }
}
