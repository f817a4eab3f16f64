package dev.caryatid.p2p;

import static dev.caryatid.p2p.Nodes.assertFails;
import static dev.caryatid.p2p.Nodes.bytes;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.caryatid.p2p.PeerException.Kind;
import dev.caryatid.p2p.wire.Ulid;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@Timeout(120)
class FileTransferTest {
  @RegisterExtension final Nodes nodes = new Nodes();
  @TempDir Path folder;

  private static byte[] content(int size) {
    byte[] bytes = new byte[size];
    new Random(size).nextBytes(bytes);
    return bytes;
  }

  private static FileId publish(Node node, int size) throws IOException {
    return node.files().publish(new ByteArrayInputStream(content(size)));
  }

  private List<String> filesLeft() throws IOException {
    try (Stream<Path> all = Files.walk(folder)) {
      return all.map(path -> path.getFileName().toString())
          .filter(name -> name.endsWith(".part") || name.equals("copy"))
          .toList();
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1, 131_072, 5_000_000})
  void aFileComesWithProgressAndItsDownloaderServesItAfterARestart(int size) throws IOException {
    Node holder = nodes.alone();
    Node.Builder builder = Node.builder().dataDir(folder.resolve("data"));
    Node asker = nodes.start(builder);
    asker.connect(holder.addresses().getFirst());
    FileId id = publish(holder, size);
    var last = new AtomicLong();

    asker
        .files()
        .download(
            FileId.parse(id.toString()), folder.resolve("copy"), (bytes, total) -> last.set(bytes));
    holder.close();
    asker.close();
    nodes
        .joining(nodes.start(builder))
        .files()
        .download(id, folder.resolve("second"), (bytes, total) -> {});

    assertThat(last).hasValue(size);
    assertThat(folder.resolve("copy")).hasBinaryContent(content(size));
    assertThat(folder.resolve("second")).hasBinaryContent(content(size));
  }

  @Test
  void aDownloadThatFailsNamesItsCauseAndLeavesNothing() throws IOException {
    Node holder = nodes.start(Node.builder().dataDir(folder.resolve("holder")));
    Node asker =
        nodes.start(
            Node.builder()
                .dataDir(folder.resolve("asker"))
                .maxFilesSize(20_000_000)
                .bootstrap(holder.addresses().getFirst()));
    FileId damaged = publish(holder, 100);
    Files.write(folder.resolve("holder/files-1/" + damaged), new byte[100]);
    FileId removed = publish(holder, 100);
    holder.files().remove(removed);
    FileId huge = publish(holder, 20_000_001);
    FileId cut = publish(holder, 19_000_000);
    Path target = folder.resolve("copy");

    assertFails(Kind.MALFORMED, () -> asker.files().download(damaged, target, (bytes, total) -> {}))
        .hasMessageContaining("another hash");
    assertFails(
            Kind.UNREACHABLE, () -> asker.files().download(removed, target, (bytes, total) -> {}))
        .hasMessageContaining("no peer has");
    assertFails(Kind.OVERLOADED, () -> asker.files().download(huge, target, (bytes, total) -> {}))
        .hasMessageContaining("max-files-size");
    assertFails(
        Kind.UNREACHABLE,
        () -> asker.files().download(cut, target, (bytes, total) -> Nodes.kill(holder)));

    assertThat(filesLeft()).isEmpty();
    assertThat(publish(asker, 20_000_000)).as("all the room is back").isNotNull();
  }

  @Test
  void aUlidHasTheBytesOfItsSpecificationAndABadIdIsNamed() {
    assertThat(Ulid.toBytes("01ARZ3NDEKTSV4RRFFQ69G5FAV"))
        .asHexString()
        .isEqualTo("01563E3AB5D3D6764C61EFB99302BD5B");
    assertThatThrownBy(() -> FileId.parse("../identity")).hasMessageContaining("is not a file id");
  }
}
