package dev.caryatid.rabbitmq;

import static dev.caryatid.fixtures.Programs.freePort;
import static dev.caryatid.rabbitmq.Rig.PATIENT;
import static dev.caryatid.rabbitmq.Rig.collect;
import static dev.caryatid.rabbitmq.Rig.eventually;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.caryatid.fixtures.RabbitNode;
import dev.caryatid.fixtures.Relay;
import dev.caryatid.process.Caryatid;
import dev.caryatid.sdk.MessageBus;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyStore;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

@Timeout(120)
@Tag("broker")
class TlsTest {
  private static final String STORE_PASSWORD = "changeit";

  @TempDir static Path folder;
  private static RabbitNode node;
  private static int port;

  @RegisterExtension final Rig rig = new Rig(() -> node);

  @BeforeAll
  static void startANodeWithACertificateForLocalhost() throws Exception {
    generate("ca", "-ext", "bc:c");
    generate("stranger", "-ext", "bc:c");
    generate("broker", "-signer", "ca", "-ext", "san=dns:localhost");
    char[] password = STORE_PASSWORD.toCharArray();
    KeyStore store = KeyStore.getInstance(folder.resolve("keys.p12").toFile(), password);
    for (String name : List.of("ca", "stranger", "broker")) {
      writePem(name, "CERTIFICATE", store.getCertificate(name).getEncoded());
    }
    writePem("key", "PRIVATE KEY", store.getKey("broker", password).getEncoded());
    port = freePort();
    node =
        RabbitNode.start(
            "listeners.ssl.1 = 127.0.0.1:" + port,
            "ssl_options.certfile = " + pem("broker"),
            "ssl_options.keyfile = " + pem("key"),
            "ssl_options.verify = verify_none");
  }

  @AfterAll
  static void stopTheNode() {
    node.close();
  }

  @Test
  void aTrustedCertificateForTheHostCarriesMessagesAndSurvivesACut() throws Exception {
    Relay relay = rig.closeLater(new Relay(port));
    MessageBus bus = rig.build(config("localhost:" + relay.port(), trust("ca"))).start().bus();
    List<Integer> heard = collect(bus, "work", PATIENT);
    rig.sendNumbers("work", 0, 1);
    eventually(() -> assertThat(heard).containsExactly(0));

    relay.cut();
    bus.publish("work", 1);

    eventually(() -> assertThat(heard).containsExactly(0, 1));
  }

  @Test
  void aCertificateForAnotherHostIsRefused() {
    assertThat(rig.startFailure(config("127.0.0.1:" + port, trust("ca"))))
        .contains("certificate was refused", "subject alternative", "check the host");
  }

  @Test
  void aCertificateFromAnUnknownAuthorityIsRefused() {
    for (String roots : List.of(trust("stranger"), "")) {
      assertThat(rig.startFailure(config("localhost:" + port, roots)))
          .contains("certificate was refused", "certification path", "ca-file");
    }
  }

  @Test
  void aMissingCaFileIsNamed() {
    Caryatid process = rig.build(config("localhost:" + port, trust("missing")));

    assertThatThrownBy(process::start).hasMessageContainingAll("ca-file", "missing.pem");
  }

  private String config(String address, String roots) {
    return rig.config(
        "amqps://app:" + Rig.PASSWORD + "@" + address, roots, "connect-timeout = '1h'");
  }

  private static String trust(String name) {
    return "ca-file = '" + pem(name) + "'";
  }

  private static Path pem(String name) {
    return folder.resolve(name + ".pem");
  }

  private static void generate(String name, String... options) throws Exception {
    List<String> words = new ArrayList<>();
    words.add(Path.of(System.getProperty("java.home"), "bin", "keytool").toString());
    words.addAll(List.of("-genkeypair", "-keyalg", "RSA", "-keysize", "2048"));
    words.addAll(List.of("-keystore", "keys.p12", "-storepass", STORE_PASSWORD));
    words.addAll(List.of("-alias", name, "-dname", "CN=" + name));
    words.addAll(List.of(options));
    Process keytool =
        new ProcessBuilder(words).directory(folder.toFile()).redirectErrorStream(true).start();
    String output = new String(keytool.getInputStream().readAllBytes(), UTF_8);
    assertThat(keytool.waitFor()).as(output).isZero();
  }

  private static void writePem(String name, String label, byte[] der) throws IOException {
    String text = Base64.getMimeEncoder(64, new byte[] {'\n'}).encodeToString(der);
    Files.writeString(
        pem(name), "-----BEGIN %s-----\n%s\n-----END %s-----\n".formatted(label, text, label));
  }
}
