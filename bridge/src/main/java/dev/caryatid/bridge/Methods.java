package dev.caryatid.bridge;

import com.google.protobuf.InvalidProtocolBufferException;
import com.google.protobuf.MessageLite;
import com.google.protobuf.Parser;
import dev.caryatid.bridge.proto.Messages;
import dev.caryatid.mesh.Mesh;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The methods that are served, each under its name in hyveOS 0.1 and its later one. */
final class Methods {
  /** Runs on a virtual thread, which is interrupted when its client has gone. */
  @FunctionalInterface
  interface Body<Q> {
    void run(Q request, Replies replies) throws InterruptedException;
  }

  record Method<Q>(Parser<Q> parser, Body<Q> body, boolean isEndless) {
    void run(byte[] request, Replies replies)
        throws InvalidProtocolBufferException, InterruptedException {
      body.run(parser.parseFrom(request), replies);
    }
  }

  private final Map<String, Method<?>> byName = new HashMap<>();

  Methods(
      Mesh mesh,
      LocalDb db,
      Duration requestTimeout,
      Optional<String> gossipPrefix,
      @Nullable SharedFolder shared) {
    var requests = new RequestCalls(mesh.requests(), requestTimeout);
    add("ReqResp/Send", "ReqResp/Send", unary(Messages.SendRequest.parser(), requests::send));
    add(
        "ReqResp/Recv",
        "ReqResp/Recv",
        new Method<>(Messages.OptionalTopicQuery.parser(), requests::receive, true));
    add(
        "ReqResp/Respond",
        "ReqResp/Respond",
        action(Messages.SendResponse.parser(), requests::respond));

    var dht = new DhtCalls(mesh.dht());
    Parser<Messages.DHTKey> key = Messages.DHTKey.parser();
    add("DHT/PutRecord", "KV/PutRecord", action(Messages.DHTRecord.parser(), dht::put));
    add("DHT/GetRecord", "KV/GetRecord", unary(key, dht::get));
    add("DHT/RemoveRecord", "KV/RemoveRecord", action(key, dht::remove));
    add("DHT/Provide", "Discovery/Provide", action(key, dht::provide));
    add("DHT/StopProviding", "Discovery/StopProviding", action(key, dht::stopProviding));
    add("DHT/GetProviders", "Discovery/GetProviders", new Method<>(key, dht::providers, false));

    var neighbours = new NeighbourCalls(mesh);
    Parser<Messages.Empty> empty = Messages.Empty.parser();
    add("Discovery/GetOwnId", "Control/GetId", unary(empty, none -> Values.peer(mesh.id())));
    add(
        "Discovery/SubscribeEvents",
        "Neighbours/Subscribe",
        new Method<>(empty, (none, replies) -> neighbours.watch(replies), true));
    byName.put("bridge.Neighbours/Get", unary(empty, none -> Values.peers(mesh.peers())));
    byName.put("bridge.Control/Heartbeat", unary(empty, none -> none));

    add(
        "DB/Put",
        "LocalKV/Put",
        unary(
            Messages.DBRecord.parser(),
            record ->
                Values.optional(
                    db.put(record.getKey(), record.getValue().getData().toByteArray()))));
    add(
        "DB/Get",
        "LocalKV/Get",
        unary(Messages.DBKey.parser(), name -> Values.optional(db.get(name.getKey()))));

    addGossip("script.GossipSub", new GossipCalls(mesh.pubSub(), gossipPrefix.orElse("script/")));
    addGossip("bridge.PubSub", new GossipCalls(mesh.pubSub(), gossipPrefix.orElse("app/")));

    var files = new FileCalls(mesh.files(), shared);
    add(
        "FileTransfer/PublishFile",
        "FileTransfer/Publish",
        unary(Messages.FilePath.parser(), files::publish));
    add("FileTransfer/GetFile", "FileTransfer/Get", unary(Messages.CID.parser(), files::get));
    add(
        "FileTransfer/GetFileWithProgress",
        "FileTransfer/GetWithProgress",
        new Method<>(Messages.CID.parser(), files::getWithProgress, false));
  }

  private void addGossip(String service, GossipCalls calls) {
    byName.put(service + "/Publish", unary(Messages.PubSubMessage.parser(), calls::publish));
    byName.put(
        service + "/Subscribe", new Method<>(Messages.Topic.parser(), calls::subscribe, true));
  }

  @Nullable Method<?> find(String fullName) {
    return byName.get(fullName);
  }

  private void add(String scriptName, String bridgeName, Method<?> method) {
    byName.put("script." + scriptName, method);
    byName.put("bridge." + bridgeName, method);
  }

  private static <Q> Method<Q> unary(Parser<Q> parser, Function<Q, MessageLite> answer) {
    return new Method<>(parser, (request, replies) -> replies.send(answer.apply(request)), false);
  }

  private static <Q> Method<Q> action(Parser<Q> parser, Consumer<Q> action) {
    return unary(
        parser,
        request -> {
          action.accept(request);
          return Messages.Empty.getDefaultInstance();
        });
  }
}
