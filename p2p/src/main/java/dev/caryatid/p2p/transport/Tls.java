package dev.caryatid.p2p.transport;

import dev.caryatid.p2p.PeerId;
import dev.caryatid.p2p.concurrent.BargingLock;
import dev.caryatid.p2p.identity.PeerCertificate;
import dev.caryatid.p2p.identity.StandIns;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.security.cert.Certificate;
import java.security.cert.CertificateException;
import java.security.cert.X509Certificate;
import java.util.LinkedHashMap;
import java.util.SequencedMap;
import java.util.function.Predicate;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.SSLPeerUnverifiedException;
import javax.net.ssl.X509ExtendedTrustManager;
import org.jspecify.annotations.Nullable;

/**
 * libp2p's TLS: each side shows one certificate, and trusts the peer id in it, not a name or a CA.
 * Netty calls it during handshakes, and one lock guards the certificates that it remembers.
 */
final class Tls extends X509ExtendedTrustManager {
  static final String ALPN = "libp2p";

  /** Enough for the handshakes that usually overlap; a miss only costs a second check. */
  private static final int REMEMBERED = 64;

  private final Predicate<PeerId> allowed;
  private final BargingLock lock = new BargingLock();

  /** Spares verifying a certificate again when its handshake is over. */
  private final SequencedMap<ByteBuffer, PeerId> verified = new LinkedHashMap<>();

  Tls(Predicate<PeerId> allowed) {
    this.allowed = allowed;
  }

  /**
   * Returns who is at the other end, by the connection's own session, which may be a resumed one.
   */
  PeerId peerOf(@Nullable SSLEngine engine) throws CertificateException {
    try {
      return peerOf(
          engine == null ? new Certificate[0] : engine.getSession().getPeerCertificates());
    } catch (SSLPeerUnverifiedException e) {
      throw new CertificateException("the peer showed no certificate", e);
    }
  }

  private PeerId peerOf(Certificate[] chain) throws CertificateException {
    lock.lock();
    try {
      if (chain.length != 1) {
        throw new CertificateException("a peer must show exactly one certificate");
      }
      byte[] der = chain[0].getEncoded();
      ByteBuffer certificate = ByteBuffer.wrap(der);
      PeerId peer = verified.get(certificate);
      if (peer == null) {
        peer = verify(der);
        verified.put(certificate, peer);
        if (verified.size() > REMEMBERED) {
          verified.pollFirstEntry();
        }
      }
      return peer;
    } finally {
      lock.unlock();
    }
  }

  /** Netty hides the cause from both sides. */
  private static PeerId verify(byte[] der) throws CertificateException {
    try {
      return PeerCertificate.verify(StandIns.original(der));
    } catch (CertificateException e) {
      Transport.log.debug("refused a certificate", e);
      throw e;
    }
  }

  @Override
  public void checkClientTrusted(X509Certificate[] chain, String authType)
      throws CertificateException {
    PeerId peer = peerOf(chain);
    if (!allowed.test(peer)) {
      Transport.log.debug("refused {}, which is not allowed", peer);
      throw new CertificateException(peer + " is not allowed");
    }
  }

  /** The dialler compares the id afterwards, where it can say whom it met instead. */
  @Override
  public void checkServerTrusted(X509Certificate[] chain, String authType)
      throws CertificateException {
    peerOf(chain);
  }

  @Override
  public void checkClientTrusted(X509Certificate[] chain, String authType, SSLEngine engine)
      throws CertificateException {
    checkClientTrusted(chain, authType);
  }

  @Override
  public void checkClientTrusted(X509Certificate[] chain, String authType, Socket socket)
      throws CertificateException {
    checkClientTrusted(chain, authType);
  }

  @Override
  public void checkServerTrusted(X509Certificate[] chain, String authType, SSLEngine engine)
      throws CertificateException {
    checkServerTrusted(chain, authType);
  }

  @Override
  public void checkServerTrusted(X509Certificate[] chain, String authType, Socket socket)
      throws CertificateException {
    checkServerTrusted(chain, authType);
  }

  @Override
  public X509Certificate[] getAcceptedIssuers() {
    return new X509Certificate[0];
  }
}
