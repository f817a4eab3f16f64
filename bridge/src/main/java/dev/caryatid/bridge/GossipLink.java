package dev.caryatid.bridge;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.caryatid.mesh.Mesh;
import dev.caryatid.p2p.Arrivals;
import dev.caryatid.p2p.PeerException;
import dev.caryatid.p2p.PubSub;
import dev.caryatid.process.codec.Codec;
import dev.caryatid.process.spi.Dialect;
import dev.caryatid.process.topic.Topics;
import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.BusOptions;
import dev.caryatid.sdk.CaryatidModule;
import dev.caryatid.sdk.Config;
import dev.caryatid.sdk.Context;
import dev.caryatid.sdk.ModuleInfo;
import java.util.function.Function;
import tools.jackson.databind.JsonNode;

/**
 * Passes messages between gossip topics and bus topics, so that modules and hyveOS hear each other.
 */
@ModuleInfo(
    name = "gossip-link",
    description = "Links gossip topics to bus topics",
    settings = LinkSettings.class)
public final class GossipLink implements CaryatidModule {
  private static final String AUTHOR_HEADER = "gossip-author";

  private final Codec codec = new Codec(Dialect.V0_1, 1 << 20);

  /** Creates the module. */
  public GossipLink() {}

  @Override
  public void init(Context context, Config config) {
    LinkSettings settings = config.as(LinkSettings.class);
    PubSub<byte[]> gossip = context.service(Mesh.class).pubSub();
    for (LinkSettings.Link link : settings.fromGossip()) {
      Arrivals<PubSub.Message<byte[]>> first = gossip.subscribe(link.gossip());
      context.onStop(first::close);
      context.run(() -> passAllIn(first, gossip, link, context));
    }
    for (LinkSettings.Link link : settings.toGossip()) {
      switch (link.format()) {
        case JSON ->
            passOut(
                JsonNode.class, json -> codec.toJson(json).getBytes(UTF_8), gossip, link, context);
        case CBOR -> passOut(JsonNode.class, codec::encode, gossip, link, context);
        case TEXT -> passOut(String.class, text -> text.getBytes(UTF_8), gossip, link, context);
        case BYTES -> passOut(byte[].class, bytes -> bytes, gossip, link, context);
      }
    }
  }

  private static <T> void passOut(
      Class<T> type,
      Function<T, byte[]> encode,
      PubSub<byte[]> gossip,
      LinkSettings.Link link,
      Context context) {
    context
        .bus()
        .subscribe(
            link.topic(),
            type,
            (topic, message) -> {
              try {
                gossip.publish(link.gossip(), encode.apply(message));
              } catch (PeerException e) {
                // As on a bus, a message that nobody wants is no failure.
                if (e.kind() != PeerException.Kind.TOPIC_NOT_SUBSCRIBED) {
                  throw e;
                }
              }
            });
  }

  private void passAllIn(
      Arrivals<PubSub.Message<byte[]>> first,
      PubSub<byte[]> gossip,
      LinkSettings.Link link,
      Context context) {
    for (var next = first; ; next = gossip.subscribe(link.gossip())) {
      try (var messages = next) {
        messages.forEach(message -> passIn(message, link, context));
        return;
      } catch (PeerException e) {
        if (e.kind() == PeerException.Kind.INTERRUPTED) {
          return;
        }
        context.log().warn("messages were missed, as {}", e.getMessage());
      }
    }
  }

  private void passIn(PubSub.Message<byte[]> message, LinkSettings.Link link, Context context) {
    try {
      byte[] bytes = message.value();
      Object value =
          switch (link.format()) {
            case JSON -> codec.fromJson(BusLink.text(bytes), JsonNode.class);
            case CBOR -> codec.decode(bytes, JsonNode.class);
            case TEXT -> BusLink.text(bytes);
            case BYTES -> bytes;
          };
      context
          .bus()
          .publish(
              link.topic(),
              requireNonNull(value),
              BusOptions.defaults().header(AUTHOR_HEADER, message.author().toString()));
    } catch (BusException e) {
      context
          .log()
          .warn(
              "a message of {} on {} is not passed on: {}",
              message.author(),
              Topics.quote(link.gossip()),
              e.getMessage());
    }
  }
}
