package dev.caryatid.rest;

import dev.caryatid.sdk.Config;
import io.vertx.core.Vertx;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.net.PemKeyCertOptions;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.PrivateKey;
import java.security.PublicKey;
import java.security.Signature;
import java.security.cert.CertificateFactory;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManagerFactory;
import javax.net.ssl.X509KeyManager;

/** The server's certificate and key, checked at the start so that no handshake finds the fault. */
final class Tls {
  private static final int MAX_PEM_BYTES = 1 << 20;

  private final Config config;
  private final PemKeyCertOptions pem;

  Tls(Config config, Path certificate, Path key) {
    this.config = config;
    pem =
        new PemKeyCertOptions()
            .setCertValue(read(config, "tls-certificate", certificate))
            .setKeyValue(read(config, "tls-key", key));
  }

  /** Returns the pair, or throws a {@code ConfigException} that shows nothing of the key. */
  PemKeyCertOptions load(Vertx vertx) {
    boolean paired;
    try {
      X509KeyManager keys = (X509KeyManager) pem.getKeyManagerFactory(vertx).getKeyManagers()[0];
      String alias = pem.loadKeyStore(vertx).aliases().nextElement();
      paired =
          arePaired(keys.getPrivateKey(alias), keys.getCertificateChain(alias)[0].getPublicKey());
    } catch (Exception e) {
      throw config.error(
          "tls-key",
          "TLS needs a PEM certificate chain in tls-certificate, and its RSA or EC private key as"
              + " unencrypted PEM in tls-key");
    }
    if (!paired) {
      throw config.error("tls-key", "this is not the key of the first tls-certificate");
    }
    return pem;
  }

  /** Wraps a connection to this server in TLS that trusts the server's own certificate. */
  Socket asClient(Socket connected) throws GeneralSecurityException, IOException {
    byte[] chain = pem.getCertValue().getBytes();
    KeyStore trusted = KeyStore.getInstance(KeyStore.getDefaultType());
    trusted.load(null, null);
    trusted.setCertificateEntry(
        "server",
        CertificateFactory.getInstance("X.509")
            .generateCertificate(new ByteArrayInputStream(chain)));
    var trust = TrustManagerFactory.getInstance(TrustManagerFactory.getDefaultAlgorithm());
    trust.init(trusted);
    SSLContext context = SSLContext.getInstance("TLS");
    context.init(null, trust.getTrustManagers(), null);
    return context
        .getSocketFactory()
        .createSocket(connected, "localhost", connected.getPort(), true);
  }

  private static boolean arePaired(PrivateKey key, PublicKey certified)
      throws GeneralSecurityException {
    if (!key.getAlgorithm().equals(certified.getAlgorithm())) {
      return false;
    }
    Signature signature =
        Signature.getInstance(
            switch (key.getAlgorithm()) {
              case "RSA" -> "SHA256withRSA";
              case "EC" -> "SHA256withECDSA";
              default -> key.getAlgorithm();
            });
    signature.initSign(key);
    byte[] signed = signature.sign();
    signature.initVerify(certified);
    return signature.verify(signed);
  }

  private static Buffer read(Config config, String key, Path file) {
    try (InputStream in = Files.newInputStream(file)) {
      byte[] bytes = in.readNBytes(MAX_PEM_BYTES + 1);
      if (bytes.length > MAX_PEM_BYTES) {
        throw config.error(key, "the file is over 1 MiB");
      }
      return Buffer.buffer(bytes);
    } catch (IOException e) {
      // The path stays out of the message, in case somebody pasted the key itself in its place.
      throw config.error(
          key, e instanceof NoSuchFileException ? "no such file" : "the file cannot be read");
    }
  }
}
