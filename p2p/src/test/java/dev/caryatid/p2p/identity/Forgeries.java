package dev.caryatid.p2p.identity;

import dev.caryatid.p2p.PeerId;
import java.security.cert.CertificateException;
import java.util.List;

/** Certificates that claim an identity whose key their maker does not have. */
public final class Forgeries {
  private Forgeries() {}

  public static List<PeerCertificate> of(Identity victim) {
    byte[] key = victim.publicKey();
    byte[] overheard = victim.sign(PeerCertificate.message(new byte[91]));
    return List.of(
        PeerCertificate.withExtension(
            info ->
                PeerCertificate.signedKey(
                    key, Identity.generate().sign(PeerCertificate.message(info)))),
        PeerCertificate.withExtension(info -> PeerCertificate.signedKey(key, overheard)),
        PeerCertificate.withExtension(info -> Der.write(Der.OCTETS, key)));
  }

  public static PeerId verifyExtension(byte[] extension) throws CertificateException {
    return PeerCertificate.verifyExtension(extension, new byte[91]);
  }
}
