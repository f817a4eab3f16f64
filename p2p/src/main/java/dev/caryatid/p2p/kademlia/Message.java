package dev.caryatid.p2p.kademlia;

import com.google.protobuf.ByteString;
import dev.caryatid.p2p.PeerId;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A Kademlia request or reply.
 *
 * @param withdraw on GET_PROVIDERS, that the sender provides the key no longer
 */
record Message(
    Verb type,
    ByteString key,
    @Nullable Entry entry,
    List<Contact> closer,
    List<PeerId> providers,
    boolean withdraw) {

  /** In the order of their numbers on the wire. */
  enum Verb {
    PUT_VALUE,
    GET_VALUE,
    ADD_PROVIDER,
    GET_PROVIDERS,
    FIND_NODE,
    PING
  }

  static Message of(Verb type, ByteString key) {
    return new Message(type, key, null, List.of(), List.of(), false);
  }

  static Message put(Entry entry) {
    return new Message(Verb.PUT_VALUE, entry.key(), entry, List.of(), List.of(), false);
  }

  static Message addProvider(ByteString key, PeerId provider) {
    return new Message(Verb.ADD_PROVIDER, key, null, List.of(), List.of(provider), false);
  }
}
