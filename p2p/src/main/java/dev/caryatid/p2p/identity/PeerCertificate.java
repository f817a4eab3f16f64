package dev.caryatid.p2p.identity;

import static dev.caryatid.p2p.identity.Der.OCTETS;
import static dev.caryatid.p2p.identity.Der.OID;
import static dev.caryatid.p2p.identity.Der.SEQUENCE;
import static dev.caryatid.p2p.identity.Der.write;
import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.caryatid.p2p.PeerId;
import dev.caryatid.p2p.wire.Varint;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.math.BigInteger;
import java.security.AlgorithmParameters;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.PrivateKey;
import java.security.SecureRandom;
import java.security.Signature;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.security.cert.X509Certificate;
import java.security.spec.ECGenParameterSpec;
import java.security.spec.PSSParameterSpec;
import java.security.spec.X509EncodedKeySpec;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.time.format.DateTimeFormatter;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.UnaryOperator;

/**
 * A self-signed certificate as libp2p's TLS wants it. Its own key is a fresh P-256 one, since
 * Netty's QUIC cannot sign with Ed25519; an extension holds the identity key and its signature over
 * that.
 *
 * @param certificate what the peer is shown
 * @param key the certificate's private key
 */
public record PeerCertificate(X509Certificate certificate, PrivateKey key) {
  private static final HexFormat HEX = HexFormat.of();

  /** The object id 1.3.6.1.4.1.53594.1.1. */
  private static final byte[] EXTENSION = HEX.parseHex("2b0601040183a25a0101");

  private static final byte[] COMMON_NAME = HEX.parseHex("550403");
  private static final String ECDSA_WITH_SHA256 = "2a8648ce3d040302";
  private static final byte[] PREFIX = "libp2p-tls-handshake:".getBytes(US_ASCII);
  static final int MAX_CERTIFICATE_BYTES = 8192;

  /** Room for an 8,192-bit RSA key and its signature. */
  private static final int MAX_EXTENSION_BYTES = 2500;

  private static final int MAX_EXTENSIONS = 32;

  /** The JDK's names for a key and a signature. */
  private record Algorithm(String key, String signature) {}

  /** By the object id in hex. */
  private static final Map<String, Algorithm> ALGORITHMS =
      Map.of(
          ECDSA_WITH_SHA256,
          new Algorithm("EC", "SHA256withECDSA"),
          "2a8648ce3d040303",
          new Algorithm("EC", "SHA384withECDSA"),
          "2a8648ce3d040304",
          new Algorithm("EC", "SHA512withECDSA"),
          "2a864886f70d01010b",
          new Algorithm("RSA", "SHA256withRSA"),
          "2a864886f70d01010c",
          new Algorithm("RSA", "SHA384withRSA"),
          "2a864886f70d01010d",
          new Algorithm("RSA", "SHA512withRSA"),
          "2a864886f70d01010a",
          new Algorithm("RSA", "RSASSA-PSS"),
          "2b6570",
          new Algorithm("Ed25519", "Ed25519"),
          "2b6571",
          new Algorithm("Ed448", "Ed448"));

  /** Makes a certificate that proves an identity. */
  public static PeerCertificate of(Identity identity) {
    return withExtension(info -> signedKey(identity.publicKey(), identity.sign(message(info))));
  }

  static byte[] signedKey(byte[] publicKey, byte[] signature) {
    return write(SEQUENCE, write(OCTETS, publicKey), write(OCTETS, signature));
  }

  static byte[] name(String commonName) {
    byte[] pair =
        write(SEQUENCE, write(OID, COMMON_NAME), write(Der.UTF8, commonName.getBytes(US_ASCII)));
    return write(SEQUENCE, write(Der.SET, pair));
  }

  static byte[] message(byte[] subjectPublicKeyInfo) {
    return Varint.concat(PREFIX, subjectPublicKeyInfo);
  }

  static PeerCertificate withExtension(UnaryOperator<byte[]> forPublicKeyInfo) {
    try {
      KeyPairGenerator generator = KeyPairGenerator.getInstance("EC");
      generator.initialize(new ECGenParameterSpec("secp256r1"));
      KeyPair pair = generator.generateKeyPair();
      byte[] keyInfo = pair.getPublic().getEncoded();
      byte[] algorithm = write(SEQUENCE, write(OID, HEX.parseHex(ECDSA_WITH_SHA256)));
      byte[] name = name("libp2p");
      // Valid at any time, as a robot's clock may not be set.
      byte[] validity =
          write(
              SEQUENCE,
              write(Der.UTC_TIME, "700101000000Z".getBytes(US_ASCII)),
              write(Der.GENERALIZED_TIME, "40960101000000Z".getBytes(US_ASCII)));
      byte[] extension =
          write(SEQUENCE, write(OID, EXTENSION), write(OCTETS, forPublicKeyInfo.apply(keyInfo)));
      byte[] signed =
          write(
              SEQUENCE,
              write(Der.EXPLICIT, write(Der.INTEGER, new byte[] {2})),
              write(
                  Der.INTEGER,
                  new BigInteger(62, new SecureRandom()).add(BigInteger.ONE).toByteArray()),
              algorithm,
              name,
              validity,
              name,
              keyInfo,
              write(Der.EXPLICIT + 3, write(SEQUENCE, extension)));
      Signature signer = Signature.getInstance("SHA256withECDSA");
      signer.initSign(pair.getPrivate());
      signer.update(signed);
      byte[] der = write(SEQUENCE, signed, algorithm, write(Der.BITS, new byte[1], signer.sign()));
      return new PeerCertificate(
          (X509Certificate)
              CertificateFactory.getInstance("X.509")
                  .generateCertificate(new ByteArrayInputStream(der)),
          pair.getPrivate());
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("this JVM cannot make a P-256 certificate", e);
    }
  }

  /**
   * Returns the peer that a certificate in DER proves. It is taken apart field by field, because
   * the JDK's certificate class refuses rust-libp2p's empty issuer name.
   */
  public static PeerId verify(byte[] der) throws CertificateException {
    if (der.length > MAX_CERTIFICATE_BYTES) {
      throw new CertificateException("the certificate is too long");
    }
    try {
      List<Der> certificate = Der.read(der).children(SEQUENCE, 3, 3);
      // Version, serial, algorithm, issuer, validity, subject and key; the extensions come last.
      List<Der> signed = certificate.getFirst().children(SEQUENCE, 8, 10);
      signed.getFirst().children(Der.EXPLICIT, 1, 1);
      List<Der> validity = signed.get(4).children(SEQUENCE, 2, 2);
      Instant now = Instant.now();
      require(
          !now.isBefore(instant(validity.getFirst())) && !now.isAfter(instant(validity.getLast())),
          "is not valid at this time");
      byte[] extension = libp2pExtension(signed.getLast());
      byte[] keyInfo = signed.get(6).encoded();
      Signature verifier = verifier(signed.get(2), keyInfo);
      verifier.update(certificate.getFirst().encoded());
      byte[] bits = certificate.getLast().content(Der.BITS);
      require(bits.length > 1 && verifier.verify(bits, 1, bits.length - 1), "is not self-signed");
      return verifyExtension(extension, keyInfo);
    } catch (CertificateException refused) {
      throw refused;
    } catch (GeneralSecurityException | IOException | RuntimeException e) {
      throw new CertificateException("the certificate is malformed: " + e.getMessage(), e);
    }
  }

  private static byte[] libp2pExtension(Der extensions) throws CertificateException {
    List<byte[]> found = new ArrayList<>();
    for (Der extension :
        extensions
            .children(Der.EXPLICIT + 3, 1, 1)
            .getFirst()
            .children(SEQUENCE, 1, MAX_EXTENSIONS)) {
      List<Der> fields = extension.children(SEQUENCE, 2, 3);
      if (Arrays.equals(fields.getFirst().content(OID), EXTENSION)) {
        found.add(fields.getLast().encoded());
      } else {
        require(
            fields.size() == 2 || Arrays.equals(fields.get(1).content(Der.BOOLEAN), new byte[1]),
            "has an unknown critical extension");
      }
    }
    require(found.size() == 1, "has no libp2p extension, or several");
    return found.getFirst();
  }

  private static Signature verifier(Der identifier, byte[] keyInfo)
      throws GeneralSecurityException, IOException {
    List<Der> fields = identifier.children(SEQUENCE, 1, 2);
    Algorithm algorithm = ALGORITHMS.get(HEX.formatHex(fields.getFirst().content(OID)));
    if (algorithm == null) {
      throw new CertificateException("the certificate has an unknown kind of signature");
    }
    Signature verifier = Signature.getInstance(algorithm.signature);
    if (algorithm.signature.equals("RSASSA-PSS")) {
      AlgorithmParameters parameters = AlgorithmParameters.getInstance(algorithm.signature);
      parameters.init(fields.getLast().encoded());
      verifier.setParameter(parameters.getParameterSpec(PSSParameterSpec.class));
    }
    verifier.initVerify(
        KeyFactory.getInstance(algorithm.key).generatePublic(new X509EncodedKeySpec(keyInfo)));
    return verifier;
  }

  private static Instant instant(Der time) {
    boolean twoDigitYear = time.tag() == Der.UTC_TIME;
    String text =
        new String(time.content(twoDigitYear ? Der.UTC_TIME : Der.GENERALIZED_TIME), US_ASCII);
    String century = !twoDigitYear ? "" : text.compareTo("50") < 0 ? "20" : "19";
    return OffsetDateTime.parse(
            century + text, DateTimeFormatter.ofPattern("uuuuMMddHHmmssX", Locale.ROOT))
        .toInstant();
  }

  private static void require(boolean holds, String fault) throws CertificateException {
    if (!holds) {
      throw new CertificateException("the certificate " + fault);
    }
  }

  static PeerId verifyExtension(byte[] extension, byte[] publicKeyInfo)
      throws CertificateException {
    if (extension.length > MAX_EXTENSION_BYTES) {
      throw new CertificateException("the libp2p extension is too long");
    }
    try {
      List<Der> pair = Der.read(Der.read(extension).content(OCTETS)).children(SEQUENCE, 2, 2);
      byte[] key = pair.getFirst().content(OCTETS);
      if (PublicKeys.verify(key, message(publicKeyInfo), pair.getLast().content(OCTETS))) {
        return PublicKeys.peerId(key);
      }
    } catch (GeneralSecurityException | IOException | RuntimeException e) {
      throw new CertificateException("the libp2p extension is malformed", e);
    }
    throw new CertificateException("the libp2p extension is not signed by the key it names");
  }
}
