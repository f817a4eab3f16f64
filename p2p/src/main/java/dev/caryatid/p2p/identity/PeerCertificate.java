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
import java.util.Arrays;
import java.util.Date;
import java.util.function.Function;
import org.bouncycastle.asn1.ASN1BitString;
import org.bouncycastle.asn1.ASN1Encodable;
import org.bouncycastle.asn1.ASN1Encoding;
import org.bouncycastle.asn1.ASN1ObjectIdentifier;
import org.bouncycastle.asn1.ASN1OctetString;
import org.bouncycastle.asn1.ASN1Sequence;
import org.bouncycastle.asn1.ASN1TaggedObject;
import org.bouncycastle.asn1.BERTags;
import org.bouncycastle.asn1.DEROctetString;
import org.bouncycastle.asn1.DERSequence;
import org.bouncycastle.asn1.x500.X500Name;
import org.bouncycastle.asn1.x509.AlgorithmIdentifier;
import org.bouncycastle.asn1.x509.Extension;
import org.bouncycastle.asn1.x509.Extensions;
import org.bouncycastle.asn1.x509.SubjectPublicKeyInfo;
import org.bouncycastle.asn1.x509.Time;
import org.bouncycastle.cert.jcajce.JcaX509CertificateConverter;
import org.bouncycastle.cert.jcajce.JcaX509v3CertificateBuilder;
import org.bouncycastle.operator.ContentVerifier;
import org.bouncycastle.operator.OperatorCreationException;
import org.bouncycastle.operator.jcajce.JcaContentSignerBuilder;
import org.bouncycastle.operator.jcajce.JcaContentVerifierProviderBuilder;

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

  private static final int MAX_CERTIFICATE_BYTES = 8192;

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

  /**
   * Returns the peer that a certificate in DER proves. It is taken apart field by field, because
   * the certificate classes of the JDK and of Bouncy Castle refuse rust-libp2p's empty issuer name.
   */
  public static PeerId verify(byte[] der) throws CertificateException {
    if (der.length > MAX_CERTIFICATE_BYTES) {
      throw new CertificateException("the certificate is too long");
    }
    try {
      ASN1Sequence certificate = ASN1Sequence.getInstance(der);
      // Version, serial, algorithm, issuer, validity, subject and key; the extensions come last.
      ASN1Sequence signed = ASN1Sequence.getInstance(certificate.getObjectAt(0));
      ASN1TaggedObject.getInstance(signed.getObjectAt(0), BERTags.CONTEXT_SPECIFIC, 0);
      ASN1Sequence validity = ASN1Sequence.getInstance(signed.getObjectAt(4));
      SubjectPublicKeyInfo key = SubjectPublicKeyInfo.getInstance(signed.getObjectAt(6));
      ASN1Encodable last = signed.getObjectAt(signed.size() - 1);
      Extensions extensions =
          Extensions.getInstance(
              ASN1TaggedObject.getInstance(last, BERTags.CONTEXT_SPECIFIC, 3), true);
      var oid = new ASN1ObjectIdentifier(EXTENSION);
      Extension extension = extensions.getExtension(oid);
      Instant now = Instant.now();
      require(
          !now.isBefore(instant(validity.getObjectAt(0)))
              && !now.isAfter(instant(validity.getObjectAt(1))),
          "is not valid at this time");
      require(
          Arrays.stream(extensions.getCriticalExtensionOIDs()).allMatch(oid::equals),
          "has an unknown critical extension");
      require(extension != null, "has no libp2p extension");
      ContentVerifier verifier =
          new JcaContentVerifierProviderBuilder()
              .build(key)
              .get(AlgorithmIdentifier.getInstance(signed.getObjectAt(2)));
      verifier.getOutputStream().write(signed.getEncoded(ASN1Encoding.DER));
      require(
          verifier.verify(ASN1BitString.getInstance(certificate.getObjectAt(2)).getOctets()),
          "is not self-signed");
      return verifyExtension(extension.getExtnValue().getEncoded(), key.getEncoded());
    } catch (IOException | OperatorCreationException | RuntimeException e) {
      throw new CertificateException("the certificate is malformed: " + e.getMessage(), e);
    }
  }

  @SuppressWarnings("JavaUtilDate") // Bouncy Castle's type.
  private static Instant instant(ASN1Encodable time) {
    return Time.getInstance(time).getDate().toInstant();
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
