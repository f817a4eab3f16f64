package dev.caryatid.compatibility;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import com.google.protobuf.MessageLite;
import dev.caryatid.bridge.proto.Messages;
import dev.caryatid.fixtures.Programs;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Optional;

/** A gRPC-Web client of the bridge's local DB, which modules cannot reach. */
final class BridgeDb {
  /** A frame starts with a byte of flags, which are 0 for a message, and its length. */
  private static final int FRAME_HEADER = 5;

  private final int port = Programs.freePort();

  BridgeDb() throws IOException {}

  /** Returns the table of a bridge that this client calls. */
  String config() {
    return "[module.hyveos-bridge]\nport = " + port;
  }

  void put(String key, String value) {
    var data = Messages.Data.newBuilder().setData(ByteString.copyFromUtf8(value));
    call("Put", Messages.DBRecord.newBuilder().setKey(key).setValue(data).build());
  }

  Optional<String> get(String key) {
    return Optional.of(call("Get", Messages.DBKey.newBuilder().setKey(key).build()))
        .filter(Messages.OptionalData::hasData)
        .map(found -> found.getData().getData().toStringUtf8());
  }

  private Messages.OptionalData call(String method, MessageLite message) {
    byte[] bytes = message.toByteArray();
    var frame = ByteBuffer.allocate(FRAME_HEADER + bytes.length);
    frame.put((byte) 0).putInt(bytes.length).put(bytes);
    HttpRequest request =
        HttpRequest.newBuilder(URI.create("http://127.0.0.1:" + port + "/script.DB/" + method))
            .version(HttpClient.Version.HTTP_1_1)
            .timeout(Duration.ofMinutes(1))
            .header("content-type", "application/grpc-web+proto")
            .POST(HttpRequest.BodyPublishers.ofByteArray(frame.array()))
            .build();
    // A client for each call, as a pooled connection would outlive its process.
    try (HttpClient client = HttpClient.newBuilder().proxy(HttpClient.Builder.NO_PROXY).build()) {
      var response = client.send(request, HttpResponse.BodyHandlers.ofByteArray());
      byte[] body = response.body();
      assertThat(body).as("%s: %s", method, response.headers()).startsWith(0);
      int length = ByteBuffer.wrap(body).getInt(1);
      return Messages.OptionalData.parseFrom(ByteBuffer.wrap(body, FRAME_HEADER, length));
    } catch (IOException | InterruptedException e) {
      throw new AssertionError(method + " failed", e);
    }
  }
}
