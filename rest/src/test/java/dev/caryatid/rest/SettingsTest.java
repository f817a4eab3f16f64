package dev.caryatid.rest;

import static dev.caryatid.sdk.rest.RestResponse.text;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.caryatid.process.ProcessException;
import dev.caryatid.sdk.ConfigException;
import java.io.IOException;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyStore;
import java.util.Base64;
import java.util.List;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManagerFactory;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Bad settings, CORS and TLS. */
class SettingsTest {
  private static final String ORIGIN = "Origin: https://app.example";
  private static final String PREFLIGHT = "Access-Control-Request-Method: PUT";

  @TempDir Path folder;

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "port = 65536 | port",
        "topic = \"rest.#\" | wildcard",
        "request-timeout = 0 | request-timeout",
        "max-buffered-size = 1 | max-body-size",
        "tls-key = \"key.pem\" | tls-certificate",
        "cors-origins = \"app.example\" | cors-origins",
        "cors-origins = \"*\"; cors-credentials = true | cors-credentials"
      })
  void aBadSettingIsFoundBeforeTheStart(String lines, String cause) {
    assertThatThrownBy(() -> Running.build("[module.rest-server]\n" + lines.replace("; ", "\n")))
        .isInstanceOf(ConfigException.class)
        .hasMessageContaining(cause);
  }

  @Test
  void aTakenPortIsOnePlainSentence() throws IOException {
    try (Running first = new Running()) {
      int port = first.uri.getPort();
      assertThatThrownBy(() -> Running.build("[module.rest-server]\nport = " + port).start())
          .isInstanceOf(ProcessException.class)
          .hasMessageEndingWith(": 127.0.0.1:" + port + " is already in use")
          .hasMessageNotContaining("Exception");
      assertThat(first.ask("GET /").code()).isEqualTo(404);
    }
  }

  @Test
  void corsIsOffByDefault() throws IOException {
    try (Running server = new Running().route("* /", request -> text(200, request.method()))) {
      Client.Reply reply = server.ask("OPTIONS /", ORIGIN, PREFLIGHT);
      assertThat(reply.text()).isEqualTo("OPTIONS");
      assertThat(reply.headers()).noneMatch(line -> line.startsWith("access-control"));
    }
  }

  @Test
  void onlyListedOriginsMayCall() throws IOException {
    try (Running server =
        new Running("cors-origins = ['https://App.example:443/']", "cors-credentials = true")) {
      server.route("GET /", request -> text(200, "").withHeader("ETag", "1"));

      Client.Reply preflight =
          server.ask("OPTIONS /", ORIGIN, PREFLIGHT, "Access-Control-Request-Headers: x-a");
      assertThat(preflight.code()).isEqualTo(204);
      assertThat(preflight.headers())
          .contains(
              "access-control-allow-origin: https://app.example",
              "access-control-allow-credentials: true",
              "access-control-allow-methods: PUT",
              "access-control-allow-headers: x-a");
      assertThat(server.ask("GET /", ORIGIN).headers())
          .contains("access-control-expose-headers: etag, x-request-id", "vary: origin");
      assertThat(server.ask("GET /nobody", ORIGIN).header("access-control-allow-origin"))
          .hasSize(1);

      assertThat(server.ask("OPTIONS /", ORIGIN + ".other", PREFLIGHT).code()).isEqualTo(403);
      assertThat(server.ask("GET /", ORIGIN + ".other").headers())
          .contains("vary: origin")
          .noneMatch(line -> line.startsWith("access-control"));
    }
  }

  @Test
  void aStarAllowsEveryOrigin() throws IOException {
    try (Running server = new Running("cors-origins = '*'")) {
      assertThat(server.ask("OPTIONS /", ORIGIN, PREFLIGHT).headers())
          .contains("access-control-allow-origin: *");
    }
  }

  @Test
  void tlsIsServedFromPemFilesWhoseFaultsStopTheStart() throws Exception {
    KeyStore keys = makeKeys("a");
    TrustManagerFactory trust = TrustManagerFactory.getInstance("PKIX");
    trust.init(keys);
    SSLContext ssl = SSLContext.getInstance("TLS");
    ssl.init(null, trust.getTrustManagers(), null);
    try (Running server = new Running(tls("a.crt", "a.key"));
        HttpClient client = HttpClient.newBuilder().sslContext(ssl).build()) {
      server.route("GET /", request -> text(200, "private"));
      assertThat(server.uri).hasScheme("https");
      assertThatThrownBy(() -> server.ask("GET /")).isInstanceOf(IOException.class);
      HttpRequest request = HttpRequest.newBuilder(server.uri).build();
      assertThat(client.send(request, HttpResponse.BodyHandlers.ofString()).body())
          .isEqualTo("private");
    }

    makeKeys("b");
    assertStartFails(tls("a.crt", "b.key"), "not the key of");
    assertStartFails(tls("a.crt", "a.crt"), "unencrypted PEM");
    assertStartFails(tls("none.crt", "a.key"), "tls-certificate: no such file");
  }

  private static void assertStartFails(String settings, String cause) {
    assertThatThrownBy(() -> Running.build("[module.rest-server]\nport = 0\n" + settings).start())
        .isInstanceOf(ConfigException.class)
        .hasMessageContaining(cause);
  }

  private String tls(String certificate, String key) {
    return "tls-certificate = '%s'\ntls-key = '%s'"
        .formatted(folder.resolve(certificate), folder.resolve(key));
  }

  private KeyStore makeKeys(String name) throws Exception {
    Path store = folder.resolve(name + ".p12");
    Path keytool = Path.of(System.getProperty("java.home"), "bin", "keytool");
    ProcessBuilder command = new ProcessBuilder(keytool.toString(), "-keystore", store.toString());
    String options = "-genkeypair -alias k -keyalg EC -dname CN=test -ext san=ip:127.0.0.1";
    command.command().addAll(List.of((options + " -storepass testing").split(" ", -1)));
    command.redirectErrorStream(true).redirectOutput(ProcessBuilder.Redirect.DISCARD);
    assertThat(command.start().waitFor()).isZero();

    char[] password = "testing".toCharArray();
    KeyStore keys = KeyStore.getInstance(store.toFile(), password);
    writePem(name + ".crt", "CERTIFICATE", keys.getCertificate("k").getEncoded());
    writePem(name + ".key", "PRIVATE KEY", keys.getKey("k", password).getEncoded());
    return keys;
  }

  private void writePem(String file, String label, byte[] der) throws IOException {
    Files.writeString(
        folder.resolve(file),
        "-----BEGIN %s-----\n%s\n-----END %1$s-----\n"
            .formatted(label, Base64.getMimeEncoder().encodeToString(der)));
  }
}
