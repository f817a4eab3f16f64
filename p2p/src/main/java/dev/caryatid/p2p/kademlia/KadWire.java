package dev.caryatid.p2p.kademlia;

import com.google.protobuf.ByteString;
import com.google.protobuf.InvalidProtocolBufferException;
import com.google.protobuf.UnknownFieldSet;
import com.google.protobuf.UnknownFieldSet.Field;
import dev.caryatid.p2p.Multiaddr;
import dev.caryatid.p2p.PeerException;
import dev.caryatid.p2p.PeerException.Kind;
import dev.caryatid.p2p.PeerId;
import dev.caryatid.p2p.kademlia.Message.Verb;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.function.Function;

/**
 * The protobuf of {@code /ipfs/kad/1.0.0}, with Rust's record fields and our own, which others
 * ignore. To them, a removal is an empty record that lives for a second when it is put, and no
 * record at all when it is asked for.
 */
final class KadWire {
  static final String PROTOCOL = "/ipfs/kad/1.0.0";

  /** The most that Rust reads. */
  static final int MAX_SENT_BYTES = 16 * 1024;

  static final int MAX_READ_BYTES = 64 * 1024;
  static final int MAX_KEY_BYTES = 512;

  /** Key and value together, which leaves a reply room for some closer peers. */
  static final int MAX_RECORD_BYTES = 14 * 1024;

  private static final List<Verb> VERBS = List.of(Verb.values());

  private static final int TYPE = 1;
  private static final int KEY = 2;
  private static final int RECORD = 3;
  private static final int CLOSER = 8;
  private static final int PROVIDERS = 9;
  private static final int REMOVAL = 1001;
  private static final int WITHDRAW = 1002;

  private static final int RECORD_KEY = 1;
  private static final int VALUE = 2;
  private static final int PUBLISHER = 666;
  private static final int TTL = 777;
  private static final int STAMP = 1001;
  private static final int REMOVAL_TTL = 1002;

  private static final int PEER_ID = 1;
  private static final int ADDRESS = 2;
  private static final int MAX_ADDRESSES = 8;
  private static final int MAX_ID_BYTES = 44;

  /** A field's tag and length. */
  private static final int OVERHEAD = 4;

  private KadWire() {}

  /** Leaves out the peers that do not fit. */
  static byte[] encode(Message message, long now, Function<PeerId, List<Multiaddr>> addresses) {
    UnknownFieldSet.Builder out =
        UnknownFieldSet.newBuilder()
            .addField(TYPE, number(VERBS.indexOf(message.type())))
            .addField(KEY, bytes(message.key()));
    Entry entry = message.entry();
    if (entry != null) {
      boolean hidden = entry.removed() && message.type() == Verb.GET_VALUE;
      out.addField(hidden ? REMOVAL : RECORD, bytes(encode(entry, now)));
    }
    if (message.withdraw()) {
      out.addField(WITHDRAW, number(1));
    }
    int room = MAX_SENT_BYTES - OVERHEAD - out.build().getSerializedSize();
    List<PeerId> closer = message.closer().stream().map(Contact::id).toList();
    room -=
        addPeers(out, CLOSER, closer, message.providers().isEmpty() ? room : room / 3, addresses);
    addPeers(out, PROVIDERS, message.providers(), room, addresses);
    return out.build().toByteArray();
  }

  private static int addPeers(
      UnknownFieldSet.Builder out,
      int number,
      List<PeerId> peers,
      int room,
      Function<PeerId, List<Multiaddr>> addresses) {
    Field.Builder field = Field.newBuilder();
    int used = 0;
    for (PeerId peer : peers) {
      ByteString encoded = encode(peer, addresses.apply(peer));
      if (used + encoded.size() + OVERHEAD <= room) {
        used += encoded.size() + OVERHEAD;
        field.addLengthDelimited(encoded);
      }
    }
    out.addField(number, field.build());
    return used;
  }

  static ByteString encode(PeerId peer, List<Multiaddr> addresses) {
    Field.Builder where = Field.newBuilder();
    addresses.stream()
        .limit(MAX_ADDRESSES)
        .forEach(address -> where.addLengthDelimited(ByteString.copyFrom(address.toBytes())));
    return UnknownFieldSet.newBuilder()
        .addField(PEER_ID, bytes(ByteString.copyFrom(peer.toBytes())))
        .addField(ADDRESS, where.build())
        .build()
        .toByteString();
  }

  private static ByteString encode(Entry entry, long now) {
    long seconds = Math.max(1, (entry.expires() - now) / 1000);
    return UnknownFieldSet.newBuilder()
        .addField(RECORD_KEY, bytes(entry.key()))
        .addField(VALUE, bytes(entry.value()))
        .addField(PUBLISHER, bytes(entry.publisher()))
        .addField(TTL, number(entry.removed() ? 1 : seconds))
        .addField(STAMP, number(entry.stamp()))
        .addField(REMOVAL_TTL, number(entry.removed() ? seconds : 0))
        .build()
        .toByteString();
  }

  /** Shows each peer's addresses to {@code learn}. A peer or address we cannot use is skipped. */
  static Message decode(byte[] bytes, long now, BiConsumer<PeerId, List<Multiaddr>> learn) {
    try {
      UnknownFieldSet in = UnknownFieldSet.parseFrom(bytes);
      long type = number(in, TYPE);
      ByteString key = bytes(in, KEY);
      if (type < 0 || type >= VERBS.size() || key.size() > MAX_KEY_BYTES) {
        throw new PeerException(Kind.MALFORMED, "a DHT message has a bad type or too long a key");
      }
      ByteString record = bytes(in, in.hasField(REMOVAL) ? REMOVAL : RECORD);
      Entry entry = record.isEmpty() ? null : decodeEntry(record, now);
      return new Message(
          VERBS.get((int) type),
          key,
          entry != null && fits(entry) ? entry : null,
          peers(in, CLOSER, Kademlia.K, learn).stream().map(Contact::of).toList(),
          peers(in, PROVIDERS, ProviderStore.MAX_PER_KEY + 1, learn),
          number(in, WITHDRAW) != 0);
    } catch (InvalidProtocolBufferException e) {
      throw new PeerException(Kind.MALFORMED, "a DHT message is malformed", e);
    }
  }

  private static boolean fits(Entry entry) {
    return entry.key().size() <= MAX_KEY_BYTES
        && entry.size() <= MAX_RECORD_BYTES
        && entry.publisher().size() <= MAX_ID_BYTES;
  }

  private static Entry decodeEntry(ByteString record, long now)
      throws InvalidProtocolBufferException {
    UnknownFieldSet in = UnknownFieldSet.parseFrom(record);
    boolean removed = number(in, REMOVAL_TTL) != 0;
    long seconds = number(in, removed ? REMOVAL_TTL : TTL);
    boolean unsaid = seconds <= 0 || seconds > Kademlia.LIFE_MILLIS / 1000;
    return new Entry(
        bytes(in, RECORD_KEY),
        bytes(in, VALUE),
        removed,
        number(in, STAMP),
        bytes(in, PUBLISHER),
        now + (unsaid ? Kademlia.LIFE_MILLIS : seconds * 1000));
  }

  private static List<PeerId> peers(
      UnknownFieldSet in, int number, int limit, BiConsumer<PeerId, List<Multiaddr>> learn)
      throws InvalidProtocolBufferException {
    List<PeerId> peers = new ArrayList<>();
    for (ByteString encoded : in.getField(number).getLengthDelimitedList()) {
      if (peers.size() < limit) {
        decodePeer(
            encoded,
            (peer, addresses) -> {
              peers.add(peer);
              learn.accept(peer, addresses);
            });
      }
    }
    return peers;
  }

  static void decodePeer(ByteString encoded, BiConsumer<PeerId, List<Multiaddr>> found)
      throws InvalidProtocolBufferException {
    UnknownFieldSet in = UnknownFieldSet.parseFrom(encoded);
    List<ByteString> addresses = in.getField(ADDRESS).getLengthDelimitedList();
    for (PeerId peer : readable(List.of(bytes(in, PEER_ID)), PeerId::fromBytes)) {
      found.accept(peer, readable(addresses, Multiaddr::fromBytes));
    }
  }

  private static <T> List<T> readable(List<ByteString> values, Function<byte[], T> read) {
    List<T> good = new ArrayList<>();
    for (ByteString value : values) {
      try {
        good.add(read.apply(value.toByteArray()));
      } catch (IllegalArgumentException unusable) {
        DhtService.log.trace("skipped a peer or an address", unusable);
      }
    }
    return good;
  }

  private static Field number(long value) {
    return Field.newBuilder().addVarint(value).build();
  }

  private static long number(UnknownFieldSet in, int number) {
    List<Long> values = in.getField(number).getVarintList();
    return values.isEmpty() ? 0 : values.getLast();
  }

  private static Field bytes(ByteString value) {
    return Field.newBuilder().addLengthDelimited(value).build();
  }

  private static ByteString bytes(UnknownFieldSet in, int number) {
    List<ByteString> values = in.getField(number).getLengthDelimitedList();
    return values.isEmpty() ? ByteString.EMPTY : values.getLast();
  }
}
