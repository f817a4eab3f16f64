package dev.caryatid.benchmarks;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.caryatid.p2p.Node;
import dev.caryatid.p2p.TopicFilter;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.IntFunction;

/** Our nodes' workloads. All nodes are in one JVM, as the Rust peer's are in one process. */
final class PeerToPeer {
  private static final int NODES = 50;
  private static final int RECORDS = 100;
  private static final byte[] BODY = OverWire.MESSAGE.concat("xx").getBytes(UTF_8);

  private PeerToPeer() {}

  static IntFunction<Workload> request() {
    Node server = Node.builder().start();
    server.requests().handle(TopicFilter.topic("echo"), (sender, topic, body) -> body);
    Node client = Node.builder().bootstrap(server.addresses().getFirst()).start();
    return inFlight ->
        Workload.calls(
            inFlight,
            OverWire.requestsEach(inFlight),
            () -> check(client.requests().send(server.id(), "echo", BODY)));
  }

  /** One get at a time, from each node in turn. */
  static Workload get() {
    List<Node> nodes = new ArrayList<>(List.of(Node.builder().start()));
    while (nodes.size() < NODES) {
      nodes.add(Node.builder().bootstrap(nodes.getFirst().addresses().getFirst()).start());
    }
    for (int n = 0; n < RECORDS; n++) {
      nodes.get(n % NODES).dht().putRecord("bench", Integer.toString(n), BODY);
    }
    var turn = new AtomicInteger();
    return Workload.calls(
        1,
        10,
        () -> {
          int n = turn.incrementAndGet();
          check(
              nodes
                  .get(n % NODES)
                  .dht()
                  .getRecord("bench", Integer.toString(n / 3 % RECORDS))
                  .orElseThrow());
        });
  }

  private static void check(byte[] received) {
    if (!Arrays.equals(received, BODY)) {
      throw new IllegalStateException("a body came back changed");
    }
  }
}
