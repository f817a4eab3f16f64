package dev.caryatid.p2p.host;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.caryatid.p2p.PeerException;
import dev.caryatid.p2p.PeerException.Kind;
import dev.caryatid.p2p.wire.Varint;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** multistream-select 1.0: the opener proposes protocols until the other side echoes one. */
final class Multistream {
  private static final String HEADER = "/multistream/1.0.0";
  private static final String REFUSAL = "na";
  private static final int MAX_LINE = 1024;
  private static final int MAX_PROPOSALS = 16;

  private Multistream() {}

  /** Proposes one protocol, and carries on as if it were accepted. */
  static void propose(PeerStream stream, String protocol) {
    stream.prepend(Varint.concat(line(HEADER), line(protocol)));
    stream.expectConfirmation(protocol);
  }

  static void confirm(PeerStream stream, String protocol) {
    if (!isAccepted(stream, protocol)) {
      throw notSpoken(stream, protocol);
    }
  }

  /** Returns false if the peer refuses the proposal, and throws if it gives no clear answer. */
  static boolean isAccepted(PeerStream stream, String protocol) {
    String answer = HEADER.equals(readLine(stream)) ? readLine(stream) : null;
    if (!protocol.equals(answer) && !REFUSAL.equals(answer)) {
      throw notSpoken(stream, protocol);
    }
    return protocol.equals(answer);
  }

  private static PeerException notSpoken(PeerStream stream, String protocol) {
    return new PeerException(Kind.UNREACHABLE, stream.peer() + " does not speak " + protocol);
  }

  /** Returns the first proposal that is known, or null if the opener gives up. */
  static @Nullable String accept(PeerStream stream, Predicate<String> known) {
    stream.prepend(line(HEADER));
    if (!HEADER.equals(readLine(stream))) {
      return null;
    }
    for (int i = 0; i < MAX_PROPOSALS; i++) {
      String proposal = readLine(stream);
      if (proposal == null) {
        return null;
      }
      if (known.test(proposal)) {
        stream.prepend(line(proposal));
        return proposal;
      }
      stream.write(line(REFUSAL));
    }
    return null;
  }

  private static byte[] line(String text) {
    return Varint.frame((text + "\n").getBytes(UTF_8));
  }

  private static @Nullable String readLine(PeerStream stream) {
    byte[] frame = stream.readFrame(MAX_LINE);
    return frame == null || frame.length == 0 || frame[frame.length - 1] != '\n'
        ? null
        : new String(frame, 0, frame.length - 1, UTF_8);
  }
}
