package dev.caryatid.p2p.gossip;

import com.google.protobuf.ByteString;
import com.google.protobuf.InvalidProtocolBufferException;
import com.google.protobuf.UnknownFieldSet;
import dev.caryatid.p2p.PeerException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** One frame of gossipsub. We write frames that say one thing, and read those that say many. */
record Rpc(
    List<Interest> interests,
    List<Signed> messages,
    List<Offer> offers,
    List<String> wanted,
    List<String> grafts,
    List<Prune> prunes) {
  /** What rust-libp2p reads at most. */
  static final int MAX_BYTES = 65_536;

  /** So many ids fit one frame. */
  static final int MAX_IDS = 500;

  /** {@code relayed} is our own addition, in a field that others skip. */
  record Interest(String topic, boolean subscribed, boolean relayed) {}

  record Offer(String topic, List<String> ids) {}

  record Prune(String topic, long backOffSeconds) {}

  private static final int SUBSCRIPTIONS = 1;
  private static final int PUBLISH = 2;
  private static final int CONTROL = 3;

  private static final int I_HAVE = 1;
  private static final int I_WANT = 2;
  private static final int GRAFT = 3;
  private static final int PRUNE = 4;

  private static final int RELAYED = 1000;

  static byte[] of(Interest interest) {
    ByteString body = number(1, interest.subscribed ? 1 : 0).concat(text(2, interest.topic));
    return field(SUBSCRIPTIONS, interest.relayed ? body.concat(number(RELAYED, 1)) : body)
        .toByteArray();
  }

  static byte[] of(Signed message) {
    return field(PUBLISH, message.encode()).toByteArray();
  }

  static byte[] of(Offer offer) {
    return control(I_HAVE, text(1, offer.topic).concat(texts(2, offer.ids)));
  }

  static byte[] of(Prune prune) {
    return control(PRUNE, text(1, prune.topic).concat(number(3, prune.backOffSeconds)));
  }

  static byte[] want(List<String> ids) {
    return control(I_WANT, texts(1, ids));
  }

  static byte[] graft(String topic) {
    return control(GRAFT, text(1, topic));
  }

  private static byte[] control(int kind, ByteString body) {
    return field(CONTROL, field(kind, body)).toByteArray();
  }

  static ByteString field(int number, ByteString value) {
    return encode(number, UnknownFieldSet.Field.newBuilder().addLengthDelimited(value));
  }

  private static ByteString number(int number, long value) {
    return encode(number, UnknownFieldSet.Field.newBuilder().addVarint(value));
  }

  private static ByteString encode(int number, UnknownFieldSet.Field.Builder value) {
    return value.build().toByteString(number);
  }

  private static ByteString text(int number, String value) {
    return field(number, ByteString.copyFromUtf8(value));
  }

  private static ByteString texts(int number, List<String> values) {
    return ByteString.copyFrom(values.stream().map(value -> text(number, value)).toList());
  }

  static Rpc decode(byte[] frame) {
    var rpc =
        new Rpc(
            new ArrayList<>(),
            new ArrayList<>(),
            new ArrayList<>(),
            new ArrayList<>(),
            new ArrayList<>(),
            new ArrayList<>());
    try {
      UnknownFieldSet in = UnknownFieldSet.parseFrom(frame);
      for (UnknownFieldSet each : parts(in, SUBSCRIPTIONS)) {
        rpc.interests.add(
            new Interest(
                last(each, 2).toStringUtf8(),
                lastNumber(each, 1) != 0,
                lastNumber(each, RELAYED) != 0));
      }
      for (ByteString each : in.getField(PUBLISH).getLengthDelimitedList()) {
        Optional.ofNullable(Signed.decode(each)).ifPresent(rpc.messages::add);
      }
      for (UnknownFieldSet control : parts(in, CONTROL)) {
        parts(control, I_HAVE)
            .forEach(each -> rpc.offers.add(new Offer(last(each, 1).toStringUtf8(), all(each, 2))));
        parts(control, I_WANT).forEach(each -> rpc.wanted.addAll(all(each, 1)));
        parts(control, GRAFT).forEach(each -> rpc.grafts.add(last(each, 1).toStringUtf8()));
        parts(control, PRUNE)
            .forEach(
                each ->
                    rpc.prunes.add(new Prune(last(each, 1).toStringUtf8(), lastNumber(each, 3))));
      }
      return rpc;
    } catch (InvalidProtocolBufferException e) {
      throw new PeerException(PeerException.Kind.MALFORMED, "a gossip frame is malformed", e);
    }
  }

  private static List<UnknownFieldSet> parts(UnknownFieldSet in, int number)
      throws InvalidProtocolBufferException {
    List<UnknownFieldSet> parts = new ArrayList<>();
    for (ByteString part : in.getField(number).getLengthDelimitedList()) {
      parts.add(UnknownFieldSet.parseFrom(part));
    }
    return parts;
  }

  static ByteString last(UnknownFieldSet in, int number) {
    List<ByteString> values = in.getField(number).getLengthDelimitedList();
    return values.isEmpty() ? ByteString.EMPTY : values.getLast();
  }

  private static long lastNumber(UnknownFieldSet in, int number) {
    List<Long> values = in.getField(number).getVarintList();
    return values.isEmpty() ? 0 : values.getLast();
  }

  private static List<String> all(UnknownFieldSet in, int number) {
    return in.getField(number).getLengthDelimitedList().stream()
        .map(ByteString::toStringUtf8)
        .toList();
  }
}
