package dev.caryatid.p2p.identity;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.caryatid.p2p.PeerId;
import dev.caryatid.p2p.wire.Varint;
import java.io.IOException;
import java.math.BigInteger;
import java.security.GeneralSecurityException;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.PrivateKey;
import java.security.SecureRandom;
import java.security.cert.CertificateException;
import java.security.cert.X509Certificate;
import java.security.spec.ECGenParameterSpec;
import java.time.Instant;
import java.util.Date;
import java.util.Set;
import java.util.function.Function;
import org.bouncycastle.asn1.ASN1Encodable;
import org.bouncycastle.asn1.ASN1ObjectIdentifier;
import org.bouncycastle.asn1.ASN1OctetString;
import org.bouncycastle.asn1.ASN1Sequence;
import org.bouncycastle.asn1.DEROctetString;
import org.bouncycastle.asn1.DERSequence;
import org.bouncycastle.asn1.x500.X500Name;
import org.bouncycastle.cert.jcajce.JcaX509CertificateConverter;
import org.bouncycastle.cert.jcajce.JcaX509v3CertificateBuilder;
import org.bouncycastle.operator.OperatorCreationException;
import org.bouncycastle.operator.jcajce.JcaContentSignerBuilder;

/**
 * A self-signed certificate as libp2p's TLS wants it. Its own key is a fresh P-256 one, since
 * Netty's QUIC cannot sign with Ed25519; an extension holds the identity key and its signature over
 * that.
 *
 * @param certificate what the peer is shown
 * @param key the certificate's private key
 */
public record PeerCertificate(X509Certificate certificate, PrivateKey key) {
  private static final String EXTENSION = "1.3.6.1.4.1.53594.1.1";
  private static final byte[] PREFIX = "libp2p-tls-handshake:".getBytes(US_ASCII);

  /** Room for an 8,192-bit RSA key and its signature. */
  private static final int MAX_EXTENSION_BYTES = 2500;

  /** Makes a certificate that proves an identity. */
  public static PeerCertificate of(Identity identity) {
    return withExtension(info -> signedKey(identity.publicKey(), identity.sign(message(info))));
  }

  static ASN1Encodable signedKey(byte[] publicKey, byte[] signature) {
    return new DERSequence(
        new ASN1Encodable[] {new DEROctetString(publicKey), new DEROctetString(signature)});
  }

  static byte[] message(byte[] subjectPublicKeyInfo) {
    return Varint.concat(PREFIX, subjectPublicKeyInfo);
  }

  static PeerCertificate withExtension(Function<byte[], ASN1Encodable> forPublicKeyInfo) {
    try {
      KeyPairGenerator generator = KeyPairGenerator.getInstance("EC");
      generator.initialize(new ECGenParameterSpec("secp256r1"));
      KeyPair pair = generator.generateKeyPair();
      var name = new X500Name("CN=libp2p");
      // Valid at any time, as a robot's clock may not be set.
      var builder =
          new JcaX509v3CertificateBuilder(
              name,
              new BigInteger(62, new SecureRandom()).add(BigInteger.ONE),
              Date.from(Instant.EPOCH),
              Date.from(Instant.parse("4096-01-01T00:00:00Z")),
              name,
              pair.getPublic());
      builder.addExtension(
          new ASN1ObjectIdentifier(EXTENSION),
          false,
          forPublicKeyInfo.apply(pair.getPublic().getEncoded()));
      var signer = new JcaContentSignerBuilder("SHA256withECDSA").build(pair.getPrivate());
      return new PeerCertificate(
          new JcaX509CertificateConverter().getCertificate(builder.build(signer)),
          pair.getPrivate());
    } catch (GeneralSecurityException | IOException | OperatorCreationException e) {
      throw new IllegalStateException("this JVM cannot make a P-256 certificate", e);
    }
  }

  /** Returns the peer that a certificate proves. */
  public static PeerId verify(X509Certificate certificate) throws CertificateException {
    certificate.checkValidity();
    Set<String> critical = certificate.getCriticalExtensionOIDs();
    if (critical != null && !Set.of(EXTENSION).containsAll(critical)) {
      throw new CertificateException("the certificate has an unknown critical extension");
    }
    try {
      certificate.verify(certificate.getPublicKey());
    } catch (GeneralSecurityException e) {
      throw new CertificateException("the certificate is not self-signed", e);
    }
    byte[] extension = certificate.getExtensionValue(EXTENSION);
    if (extension == null) {
      throw new CertificateException("the certificate has no libp2p extension");
    }
    return verifyExtension(extension, certificate.getPublicKey().getEncoded());
  }

  static PeerId verifyExtension(byte[] extension, byte[] publicKeyInfo)
      throws CertificateException {
    if (extension.length > MAX_EXTENSION_BYTES) {
      throw new CertificateException("the libp2p extension is too long");
    }
    try {
      ASN1Sequence pair =
          ASN1Sequence.getInstance(ASN1OctetString.getInstance(extension).getOctets());
      byte[] key = ASN1OctetString.getInstance(pair.getObjectAt(0)).getOctets();
      byte[] signature = ASN1OctetString.getInstance(pair.getObjectAt(1)).getOctets();
      if (pair.size() == 2 && PublicKeys.verify(key, message(publicKeyInfo), signature)) {
        return PublicKeys.peerId(key);
      }
    } catch (GeneralSecurityException | IOException | RuntimeException e) {
      // Bouncy Castle reports bad ASN.1 by several unchecked exceptions.
      throw new CertificateException("the libp2p extension is malformed", e);
    }
    throw new CertificateException("the libp2p extension is not signed by the key it names");
  }
}
