package dev.caryatid.mesh.bus;

import dev.caryatid.p2p.host.PeerStream;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.function.Predicate;

/**
 * What each side of a stream says first.
 *
 * @param run random, and new each time a bus opens
 * @param attempt rises with each stream that a run opens
 * @param session the sender's random name for the session
 * @param known the other side's name for the session, or 0 for a new one
 * @param received how many of the session's batches the sender has taken; in a knock, the attempt
 *     whose stream it has lost
 */
record Hello(
    Verdict verdict,
    long run,
    long attempt,
    long session,
    long known,
    long received,
    int maxMessageSize) {
  /** Sent by position, so a new one goes last. */
  enum Verdict {
    GO_ON,
    REFUSED,
    START_OVER,
    BUSY
  }

  private static final int BYTES = Admission.PROOF_BYTES + 1 + 5 * Long.BYTES + Integer.BYTES;

  static Hello of(Verdict verdict) {
    return new Hello(verdict, 0, 0, 0, 0, 0, 0);
  }

  @SuppressWarnings("EnumOrdinal") // The order is part of the protocol.
  byte[] encode(byte[] proof) {
    return ByteBuffer.allocate(BYTES)
        .put(proof)
        .put((byte) verdict.ordinal())
        .putLong(run)
        .putLong(attempt)
        .putLong(session)
        .putLong(known)
        .putLong(received)
        .putInt(maxMessageSize)
        .array();
  }

  /** Reads a hello. One without the right proof counts as a refusal, whatever it says. */
  @SuppressWarnings("EnumOrdinal")
  static Hello read(PeerStream stream, Predicate<byte[]> isProof) {
    byte[] bytes = stream.readExactly(BYTES);
    var in = ByteBuffer.wrap(bytes).position(Admission.PROOF_BYTES);
    int verdict = in.get();
    if (!isProof.test(Arrays.copyOf(bytes, Admission.PROOF_BYTES))
        || verdict < 0
        || verdict >= Verdict.values().length) {
      return of(Verdict.REFUSED);
    }
    return new Hello(
        Verdict.values()[verdict],
        in.getLong(),
        in.getLong(),
        in.getLong(),
        in.getLong(),
        in.getLong(),
        Math.max(0, in.getInt()));
  }
}
