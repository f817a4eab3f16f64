package dev.caryatid.bridge;

import com.google.protobuf.ByteString;
import dev.caryatid.bridge.proto.Messages;
import dev.caryatid.p2p.Arrivals;
import dev.caryatid.p2p.PubSub;

/** The calls of pub-sub, whose topics travel behind a prefix. */
record GossipCalls(PubSub<byte[]> gossip, String prefix) {
  Messages.PubSubMessageID publish(Messages.PubSubMessage message) {
    return id(
        gossip.publish(
            prefix + message.getTopic().getTopic(), message.getData().getData().toByteArray()));
  }

  void subscribe(Messages.Topic topic, Replies replies) throws InterruptedException {
    try (Arrivals<PubSub.Message<byte[]>> messages = gossip.subscribe(prefix + topic.getTopic())) {
      replies.begin();
      for (PubSub.Message<byte[]> message : messages) {
        replies.send(
            Messages.PubSubRecvMessage.newBuilder()
                .setPropagationSource(Values.peer(message.forwarder()))
                .setSource(Values.peer(message.author()))
                .setMsg(
                    Messages.PubSubMessage.newBuilder()
                        .setData(Values.data(message.value()))
                        .setTopic(Messages.Topic.newBuilder().setTopic(message.topic())))
                .setMsgId(id(message.id()))
                .build());
      }
    }
  }

  private static Messages.PubSubMessageID id(String id) {
    return Messages.PubSubMessageID.newBuilder().setId(ByteString.copyFromUtf8(id)).build();
  }
}
