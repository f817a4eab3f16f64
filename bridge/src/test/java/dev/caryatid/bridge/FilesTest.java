package dev.caryatid.bridge;

import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.bridge.proto.Messages;
import io.grpc.Status.Code;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse.BodyHandlers;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

@Timeout(120)
class FilesTest {
  @TempDir Path folder;

  private Bridge bridge(String name, String meshKeys) throws IOException {
    return new Bridge("shared-dir = '" + folder.resolve(name) + "'", meshKeys);
  }

  private static Messages.FilePath path(Object path) {
    return Messages.FilePath.newBuilder().setPath(path.toString()).build();
  }

  @ParameterizedTest
  @CsvSource({
    "script.FileTransfer/PublishFile, script.FileTransfer/GetFileWithProgress",
    "bridge.FileTransfer/Publish, bridge.FileTransfer/GetWithProgress"
  })
  void aFileGoesFromOneSharedFolderToAnotherAndFollowsNoLinkThere(String publish, String get)
      throws Exception {
    try (var a = bridge("a", "");
        var b = bridge("b", "bootstrap = '" + a.mesh.addresses().getFirst() + "'")) {
      Path file =
          Files.writeString(
              Files.createDirectory(folder.resolve("a/maps")).resolve("map"), "x".repeat(300_000));
      Messages.CID id = a.call(publish, path(file), Messages.CID.getDefaultInstance());
      Path outside = Files.writeString(folder.resolve("outside"), "untouched");
      Path target =
          Files.createSymbolicLink(folder.resolve("b").resolve(id.getId().getUlid()), outside);

      var events = b.open(get, id, Messages.DownloadEvent.getDefaultInstance());
      List<Long> progress = new ArrayList<>();
      Messages.DownloadEvent event = events.next();
      while (event.hasProgress()) {
        progress.add(event.getProgress());
        event = events.next();
      }

      assertThat(progress).hasSizeGreaterThan(1).isSorted().endsWith(100L);
      assertThat(event.getReady()).isEqualTo(path(target));
      assertThat(target).hasSameBinaryContentAs(file);
      assertThat(outside).hasContent("untouched");
    }
  }

  @Test
  void nothingOutsideTheSharedFolderCanBePublished() throws Exception {
    try (var bridge = bridge("shared", "");
        var without = new Bridge("")) {
      Path shared = folder.resolve("shared");
      Path secret = Files.writeString(folder.resolve("shared-secret"), "secret");
      for (Object way :
          List.of(
              secret,
              "../shared-secret",
              shared + "/../shared-secret",
              Files.createSymbolicLink(shared.resolve("soft"), secret),
              Files.createSymbolicLink(shared.resolve("up"), folder).resolve("shared-secret"),
              Files.createLink(shared.resolve("hard"), secret),
              shared,
              "missing",
              "nul\0")) {
        bridge.assertRefused(
            "bridge.FileTransfer/Publish", path(way), Code.INVALID_ARGUMENT, "shared folder");
      }
      without.assertRefused(
          "bridge.FileTransfer/Publish", path(secret), Code.FAILED_PRECONDITION, "shared-dir");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "-file"})
  void filesGoOverPlainHttpWithTheToken(String suffix) throws Exception {
    try (var bridge = new Bridge("token = 'sesame'");
        HttpClient http = HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build()) {
      String base = "http://127.0.0.1:" + bridge.port + "/file-transfer/";
      String content = "0123456789".repeat(300_000);
      var upload =
          HttpRequest.newBuilder(URI.create(base + "publish" + suffix + "/map"))
              .POST(BodyPublishers.ofString(content));
      assertThat(http.send(upload.build(), BodyHandlers.ofString()).statusCode()).isEqualTo(401);
      JsonNode answer =
          JsonMapper.shared()
              .readTree(
                  http.send(
                          upload.header("authorization", "Bearer sesame").build(),
                          BodyHandlers.ofString())
                      .body());

      String numbers = answer.at("/data/hash").toString().replaceAll("[\\[\\]]", "");
      for (String hash : List.of(answer.get("hash").stringValue(), numbers, "bad")) {
        URI uri =
            URI.create(
                base + "get" + suffix + "?id=" + answer.get("id").stringValue() + "&hash=" + hash);
        var got =
            http.send(
                HttpRequest.newBuilder(uri).header("authorization", "Bearer sesame").build(),
                BodyHandlers.ofString());
        assertThat(got.statusCode()).isEqualTo(hash.equals("bad") ? 400 : 200);
        assertThat(got.body()).contains(hash.equals("bad") ? "is not a file id" : content);
      }
    }
  }
}
