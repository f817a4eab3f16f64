package dev.caryatid.bridge;

import static dev.caryatid.bridge.Bridge.EMPTY;
import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.caryatid.bridge.proto.Messages;
import java.io.DataOutputStream;
import java.lang.management.ManagementFactory;
import java.net.InetAddress;
import java.net.Socket;
import org.junit.jupiter.api.Test;

/** A heartbeat's reply is its request, unknown fields and all, so it carries a body both ways. */
class IdleTest {
  private static final String HEARTBEAT = "bridge.Control/Heartbeat";
  private static final int SIZE = 10_000_000;

  private final Messages.Data large = Values.data(new byte[SIZE]);

  @Test
  void anIdleHttp2ConnectionHoldsNoBody() throws Exception {
    try (var bridge = new Bridge("")) {
      bridge.act(HEARTBEAT, EMPTY);
      long before = usedHeap();
      assertThat(bridge.call(HEARTBEAT, large, EMPTY).getSerializedSize()).isGreaterThan(SIZE);
      await().untilAsserted(() -> assertThat(usedHeap() - before).isLessThan(SIZE / 2));
    }
  }

  @Test
  void aBrowsersIdleConnectionHoldsNoBody() throws Exception {
    try (var bridge = new Bridge("");
        var socket = new Socket(InetAddress.getLoopbackAddress(), bridge.port)) {
      socket.setSoTimeout(60_000);
      long before = usedHeap();
      var out = new DataOutputStream(socket.getOutputStream());
      String head =
          String.join(
              "\r\n",
              "POST /" + HEARTBEAT + " HTTP/1.1",
              "Host: a",
              "Content-Type: application/grpc-web+proto",
              "Content-Length: " + (5 + large.getSerializedSize()),
              "\r\n");
      out.write(head.getBytes(US_ASCII));
      out.writeByte(0);
      out.writeInt(large.getSerializedSize());
      large.writeTo(out);
      socket.getInputStream().skipNBytes(SIZE);
      await().untilAsserted(() -> assertThat(usedHeap() - before).isLessThan(SIZE / 2));
    }
  }

  private static long usedHeap() {
    System.gc();
    return ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed();
  }
}
