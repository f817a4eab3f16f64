package dev.caryatid.mesh.bus;

import static dev.caryatid.mesh.bus.Members.PATIENCE;
import static dev.caryatid.mesh.bus.Members.eventually;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.sun.management.HotSpotDiagnosticMXBean;
import dev.caryatid.p2p.Multiaddr;
import dev.caryatid.p2p.host.Host;
import dev.caryatid.p2p.host.PeerStream;
import dev.caryatid.p2p.identity.Identity;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Two links on a real stream. */
class LinkTest implements Link.Listener {
  private static final int PERIOD = 64;

  private final Host near = new Host(Identity.generate(), peer -> true);
  private final Host far = new Host(Identity.generate(), peer -> true);
  private final Link sender = new Link(1 << 20);
  private final Link receiver = new Link(1 << 20);
  private final List<Object> news = new CopyOnWriteArrayList<>();
  private volatile Error trouble;

  @BeforeEach
  void connect() {
    far.listen(Multiaddr.parse("/ip4/127.0.0.1/udp/0/quic-v1"));
    far.handle("/test", 1, stream -> serve(receiver, greeted(stream)));
    near.connect(far.id(), far.addresses().getFirst(), PATIENCE);
    PeerStream stream = greeted(near.open(far.id(), "/test", PATIENCE));
    Thread.startVirtualThread(() -> serve(sender, stream));
  }

  private static PeerStream greeted(PeerStream stream) {
    stream.write(new byte[1]);
    stream.readExactly(1);
    return stream;
  }

  private void serve(Link link, PeerStream stream) {
    link.attach(stream, 0);
    link.readAll(stream, this);
  }

  @AfterEach
  void close() {
    near.close();
    far.close();
  }

  private void send(Consumer<Frames> frame) {
    sender.lock.run(
        () -> {
          sender.outbox.add(frame);
          sender.sendSoon();
        });
  }

  private static byte[] pattern(int length) {
    byte[] bytes = new byte[length];
    for (int i = 0; i < length; i++) {
      bytes[i] = (byte) (0xa5 ^ (37 * (i % PERIOD)));
    }
    return bytes;
  }

  private static boolean isPatternOnHeap(Path dump) throws IOException {
    Files.deleteIfExists(dump);
    ManagementFactory.getPlatformMXBean(HotSpotDiagnosticMXBean.class)
        .dumpHeap(dump.toString(), true);
    return Files.readString(dump, ISO_8859_1).contains(new String(pattern(PERIOD), ISO_8859_1));
  }

  @Test
  void anIdleLinkKeepsNoCopyOfItsLastMessage(@TempDir Path folder) throws IOException {
    Path dump = folder.resolve("heap.hprof");
    send(frames -> frames.bytes(pattern(1000)));
    eventually(() -> assertThat(news).containsExactly(1002));
    assertThat(isPatternOnHeap(dump)).as("kept until it is acknowledged").isTrue();

    eventually(
        () -> {
          sender.tick(false);
          receiver.tick(false);
          assertThat(isPatternOnHeap(dump)).isFalse();
        });
  }

  @Test
  void aFrameThatFailsHalfwayIsNotSent() {
    assertThatThrownBy(
            () ->
                send(
                    frames -> {
                      frames.text("half");
                      throw new OutOfMemoryError();
                    }))
        .isInstanceOf(OutOfMemoryError.class);
    send(frames -> frames.number(1));
    eventually(() -> assertThat(news).containsExactly(1));
  }

  @Test
  void anErrorInTheReaderIsReported() {
    trouble = new StackOverflowError();
    send(frames -> frames.number(1));
    eventually(() -> assertThat(news).contains(trouble));
  }

  @Override
  public void received(byte[] frames, boolean stale) {
    if (trouble != null) {
      throw trouble;
    }
    news.add(frames.length);
  }

  @Override
  public void detached() {
    news.add("detached");
  }

  @Override
  public void violated(String cause) {
    news.add(cause);
  }

  @Override
  public void failed(Throwable cause) {
    news.add(cause);
  }
}
