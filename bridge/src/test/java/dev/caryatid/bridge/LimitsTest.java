package dev.caryatid.bridge;

import static dev.caryatid.bridge.Bridge.EMPTY;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.caryatid.bridge.proto.Messages;
import io.grpc.Status.Code;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.net.SocketException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

@Tag("long")
class LimitsTest {
  private static final Duration PATIENCE = Duration.ofMinutes(1);
  private static final String GET_ID = "bridge.Control/GetId";

  private final Bridge bridge = new Bridge("");
  private final List<Socket> sockets = new ArrayList<>();

  LimitsTest() throws IOException {}

  @AfterEach
  void stop() throws IOException {
    for (Socket socket : sockets) {
      socket.close();
    }
    bridge.close();
  }

  private Bridge.Feed<Messages.RecvRequest> receive() {
    return bridge.open("script.ReqResp/Recv", EMPTY, Messages.RecvRequest.getDefaultInstance());
  }

  private Socket connect() throws IOException {
    var socket = new Socket(InetAddress.getLoopbackAddress(), bridge.port);
    sockets.add(socket);
    socket.setSoTimeout((int) PATIENCE.toMillis());
    return socket;
  }

  private boolean isOneMoreServed() throws IOException {
    Socket socket = connect();
    try {
      socket.getOutputStream().write("GET / HTTP/1.1\r\nhost: localhost\r\n\r\n".getBytes(UTF_8));
      return socket.getInputStream().read() == 'H';
    } catch (SocketException reset) {
      return false;
    }
  }

  @Test
  void aConnectionOverTheLimitIsClosedUntilAnotherLeaves() throws IOException {
    for (int i = 1; i < Server.MAX_CONNECTIONS; i++) {
      assertThat(isOneMoreServed()).isTrue();
    }
    connect(); // One that is silent counts too.
    assertThat(isOneMoreServed()).isFalse();
    sockets.getFirst().close();
    await().atMost(PATIENCE).until(this::isOneMoreServed);
  }

  @Test
  void aConnectionThatNeverSpeaksIsClosed() throws IOException {
    assertThat(connect().getInputStream().read()).isEqualTo(-1);
  }

  @Test
  void aCallOverTheLimitIsRefusedUntilAnotherEnds() {
    var first = receive();
    for (int open = 1; open < Calls.MAX_CALLS; open++) {
      if (open % 1000 == 0) {
        bridge.connectAgain();
      }
      receive();
    }
    bridge.assertRefused(GET_ID, EMPTY, Code.RESOURCE_EXHAUSTED, "4096 calls are open");
    first.call.cancel("enough", null);
    await().atMost(PATIENCE).ignoreExceptions().untilAsserted(() -> bridge.act(GET_ID, EMPTY));
  }

  @Test
  void aStreamPausesWhileTooManyOfItsRequestsAreUnanswered() throws InterruptedException {
    var feed = receive();
    var threads = Executors.newVirtualThreadPerTaskExecutor();
    Runnable ask =
        () ->
            bridge
                .mesh
                .requests()
                .send(bridge.mesh.id(), null, new byte[0], PATIENCE.multipliedBy(2));
    try {
      long seq = 0;
      for (int i = 0; i < RequestCalls.MAX_UNANSWERED; i++) {
        var unused = threads.submit(ask);
        seq = feed.next().getSeq();
      }
      Future<?> last = threads.submit(ask);
      Future<Messages.RecvRequest> heldBack = threads.submit(feed::next);
      Thread.sleep(300);
      assertThat(heldBack).isNotDone();

      respond(seq);
      assertThat(heldBack).succeedsWithin(PATIENCE);
      respond(heldBack.resultNow().getSeq());
      assertThat(last).succeedsWithin(PATIENCE);
    } finally {
      threads.shutdownNow();
    }
  }

  private void respond(long seq) {
    bridge.act(
        "script.ReqResp/Respond",
        Messages.SendResponse.newBuilder()
            .setSeq(seq)
            .setResponse(Messages.Response.newBuilder().setData(Bridge.data("")))
            .build());
  }
}
