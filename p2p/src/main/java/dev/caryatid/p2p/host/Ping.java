package dev.caryatid.p2p.host;

import dev.caryatid.p2p.PeerException;
import java.time.Duration;
import java.util.Arrays;
import java.util.concurrent.ThreadLocalRandom;

/** libp2p's ping: 32 random bytes and their echo. It is our keep-alive too, as Netty has none. */
final class Ping {
  static final String PROTOCOL = "/ipfs/ping/1.0.0";

  private static final int BYTES = 32;

  /** Others keep one stream and ping on it every so often. */
  private static final Duration BETWEEN_PINGS = Duration.ofMinutes(5);

  private Ping() {}

  static void echo(PeerStream stream) {
    for (byte[] ping = stream.readUpTo(BYTES);
        ping.length == BYTES;
        ping = stream.readUpTo(BYTES)) {
      stream.deadline(BETWEEN_PINGS);
      stream.write(ping);
    }
  }

  /** Sends a ping whose echo nobody reads. It never waits, as the stream is new. */
  static PeerStream send(Connection connection) {
    var stream = new PeerStream(connection.peer(), connection.newStream(), System.nanoTime());
    Multistream.propose(stream, PROTOCOL);
    stream.writeLast(randomBytes());
    return stream;
  }

  private static byte[] randomBytes() {
    byte[] ping = new byte[BYTES];
    ThreadLocalRandom.current().nextBytes(ping);
    return ping;
  }

  static boolean isAnswered(Connection connection, long deadline) {
    byte[] ping = randomBytes();
    try (PeerStream stream = connection.host.protocols.open(connection, PROTOCOL, deadline)) {
      stream.writeLast(ping);
      return Arrays.equals(ping, stream.readExactly(BYTES));
    } catch (PeerException unanswered) {
      return false;
    }
  }
}
