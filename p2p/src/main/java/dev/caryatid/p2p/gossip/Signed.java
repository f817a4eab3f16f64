package dev.caryatid.p2p.gossip;

import com.google.protobuf.ByteString;
import com.google.protobuf.InvalidProtocolBufferException;
import com.google.protobuf.UnknownFieldSet;
import dev.caryatid.p2p.PeerId;
import dev.caryatid.p2p.identity.Identity;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * A message as it travels.
 *
 * @param fields its sender, data, number and topic, encoded as they are signed
 * @param key the author's key, or empty if its id holds that
 */
record Signed(
    PeerId author,
    long number,
    String topic,
    ByteString data,
    ByteString fields,
    ByteString signature,
    ByteString key) {
  private static final ByteString PREFIX = ByteString.copyFromUtf8("libp2p-pubsub:");

  private static final int FROM = 1;
  private static final int DATA = 2;
  private static final int NUMBER = 3;
  private static final int TOPIC = 4;
  private static final int SIGNATURE = 5;
  private static final int KEY = 6;

  static Signed by(Identity identity, PeerId author, long number, String topic, ByteString data) {
    ByteString fields =
        Rpc.field(FROM, ByteString.copyFrom(author.toBytes()))
            .concat(Rpc.field(DATA, data))
            .concat(
                Rpc.field(
                    NUMBER,
                    ByteString.copyFrom(ByteBuffer.allocate(Long.BYTES).putLong(0, number))))
            .concat(Rpc.field(TOPIC, ByteString.copyFromUtf8(topic)));
    byte[] signature = identity.sign(PREFIX.concat(fields).toByteArray());
    return new Signed(
        author, number, topic, data, fields, ByteString.copyFrom(signature), ByteString.EMPTY);
  }

  /** Returns null for one that lacks what strict signing needs. Its signature is not checked. */
  static @Nullable Signed decode(ByteString encoded) throws InvalidProtocolBufferException {
    UnknownFieldSet in = UnknownFieldSet.parseFrom(encoded);
    ByteString fields = ByteString.EMPTY;
    for (int field = FROM; field <= TOPIC; field++) {
      if (!in.getField(field).getLengthDelimitedList().isEmpty()) {
        fields = fields.concat(Rpc.field(field, Rpc.last(in, field)));
      }
    }
    ByteString number = Rpc.last(in, NUMBER);
    try {
      return number.size() != Long.BYTES
          ? null
          : new Signed(
              PeerId.fromBytes(Rpc.last(in, FROM).toByteArray()),
              number.asReadOnlyByteBuffer().getLong(),
              Rpc.last(in, TOPIC).toStringUtf8(),
              Rpc.last(in, DATA),
              fields,
              Rpc.last(in, SIGNATURE),
              Rpc.last(in, KEY));
    } catch (IllegalArgumentException noAuthor) {
      return null;
    }
  }

  /** Returns the id as rust-libp2p makes it, which announcements of the message must match. */
  String id() {
    return author + Long.toUnsignedString(number);
  }

  boolean isAuthentic() {
    return Identity.isSignedBy(
        author, key.toByteArray(), PREFIX.concat(fields).toByteArray(), signature.toByteArray());
  }

  ByteString encode() {
    return fields
        .concat(Rpc.field(SIGNATURE, signature))
        .concat(key.isEmpty() ? key : Rpc.field(KEY, key));
  }
}
