package dev.caryatid.bridge;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.protobuf.MessageLite;
import dev.caryatid.bridge.proto.Messages;
import dev.caryatid.fixtures.Programs;
import dev.caryatid.mesh.Mesh;
import dev.caryatid.process.Caryatid;
import io.grpc.CallOptions;
import io.grpc.ClientCall;
import io.grpc.ClientInterceptors;
import io.grpc.Grpc;
import io.grpc.InsecureChannelCredentials;
import io.grpc.ManagedChannel;
import io.grpc.Metadata;
import io.grpc.MethodDescriptor;
import io.grpc.Status;
import io.grpc.protobuf.lite.ProtoLiteUtils;
import io.grpc.stub.ClientCalls;
import io.grpc.stub.MetadataUtils;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;

/** A process with a bridge, and grpc-java as its client. */
final class Bridge implements AutoCloseable {
  static final Messages.Empty EMPTY = Messages.Empty.getDefaultInstance();

  final int port = Programs.freePort();
  final Metadata headers = new Metadata();
  final Caryatid process;
  private final List<ManagedChannel> channels = new ArrayList<>();
  ManagedChannel channel;
  Mesh mesh;

  Bridge(String keys) throws IOException {
    this(keys, "");
  }

  Bridge(String keys, String meshKeys) throws IOException {
    process =
        Caryatid.builder()
            .configText(
                "[module.peek]\n[module.hyveos-bridge]\nport = %d\n%s\n[mesh]\n%s"
                    .formatted(port, keys, meshKeys))
            .register("peek", () -> (context, config) -> mesh = context.service(Mesh.class))
            .build()
            .start();
    connectAgain();
  }

  /** Later calls use a new connection, and the old ones stay open. */
  void connectAgain() {
    channel =
        Grpc.newChannelBuilderForAddress("127.0.0.1", port, InsecureChannelCredentials.create())
            .proxyDetector(address -> null)
            .maxInboundMessageSize(16 << 20)
            .build();
    channels.add(channel);
  }

  @SuppressWarnings("unchecked")
  <Q extends MessageLite, R extends MessageLite> ClientCall<Q, R> newCall(
      String method, Q request, R reply) {
    var descriptor =
        MethodDescriptor.newBuilder(
                ProtoLiteUtils.marshaller((Q) request.getDefaultInstanceForType()),
                ProtoLiteUtils.marshaller(reply))
            .setType(MethodDescriptor.MethodType.SERVER_STREAMING)
            .setFullMethodName(method)
            .build();
    return ClientInterceptors.intercept(channel, MetadataUtils.newAttachHeadersInterceptor(headers))
        .newCall(descriptor, CallOptions.DEFAULT.withDeadlineAfter(2, TimeUnit.MINUTES));
  }

  <R extends MessageLite> R call(String method, MessageLite request, R reply) {
    return ClientCalls.blockingUnaryCall(newCall(method, request, reply), request);
  }

  void act(String method, MessageLite request) {
    call(method, request, EMPTY);
  }

  Optional<String> read(String method, MessageLite request) {
    Messages.OptionalData found = call(method, request, Messages.OptionalData.getDefaultInstance());
    return found.hasData()
        ? Optional.of(found.getData().getData().toStringUtf8())
        : Optional.empty();
  }

  void assertRefused(String method, MessageLite request, Status.Code code, String cause) {
    assertThatThrownBy(() -> act(method, request))
        .hasMessageStartingWith(code.name())
        .hasMessageContaining(cause);
  }

  /** Opens a stream, and returns once the bridge has set it up. It is read only on demand. */
  <R extends MessageLite> Feed<R> open(String method, MessageLite request, R reply) {
    var feed = new Feed<>(newCall(method, request, reply));
    feed.call.start(feed, new Metadata());
    feed.call.sendMessage(request);
    feed.call.halfClose();
    feed.begun.orTimeout(1, TimeUnit.MINUTES).join();
    return feed;
  }

  static Messages.Data data(String text) {
    return Values.data(text.getBytes(UTF_8));
  }

  static Messages.Topic topic(String name) {
    return Messages.Topic.newBuilder().setTopic(name).build();
  }

  @Override
  public void close() {
    channels.forEach(ManagedChannel::shutdownNow);
    process.close();
    assertThat(process.problems()).isEmpty();
  }

  static final class Feed<R> extends ClientCall.Listener<R> {
    final ClientCall<MessageLite, R> call;
    final CompletableFuture<Status> ended = new CompletableFuture<>();
    private final CompletableFuture<Boolean> begun = new CompletableFuture<>();
    private final BlockingQueue<R> messages = new LinkedBlockingQueue<>();

    Feed(ClientCall<MessageLite, R> call) {
      this.call = call;
    }

    R next() throws InterruptedException {
      call.request(1);
      return requireNonNull(messages.poll(1, TimeUnit.MINUTES), "no message came");
    }

    @Override
    public void onHeaders(Metadata headers) {
      begun.complete(true);
    }

    @Override
    public void onMessage(R message) {
      messages.add(message);
    }

    @Override
    public void onClose(Status status, Metadata trailers) {
      begun.completeExceptionally(status.asException());
      ended.complete(status);
    }
  }
}
