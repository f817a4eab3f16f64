package dev.caryatid.p2p.host;

import dev.caryatid.p2p.PeerId;
import dev.caryatid.p2p.concurrent.BargingLock;
import dev.caryatid.p2p.identity.PeerCertificate;
import io.netty.handler.codec.quic.QuicChannel;
import io.netty.handler.codec.quic.QuicSslContext;
import io.netty.handler.codec.quic.QuicSslContextBuilder;
import io.netty.handler.ssl.ClientAuth;
import java.nio.ByteBuffer;
import java.security.cert.Certificate;
import java.security.cert.CertificateException;
import java.security.cert.X509Certificate;
import java.util.LinkedHashMap;
import java.util.SequencedMap;
import java.util.function.Predicate;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.SSLPeerUnverifiedException;
import javax.net.ssl.X509TrustManager;

/**
 * libp2p's TLS: each side shows one certificate, and trusts the peer id in it, not a name or a CA.
 * Netty calls it during handshakes, and one lock guards the certificates that it remembers.
 */
final class Tls implements X509TrustManager {
  private static final String ALPN = "libp2p";

  /** Enough for the handshakes that usually overlap; a miss only costs a second check. */
  private static final int REMEMBERED = 64;

  private final Predicate<PeerId> allowed;
  private final BargingLock lock = new BargingLock();

  /** Spares verifying a certificate again when its handshake is over. */
  private final SequencedMap<ByteBuffer, PeerId> verified = new LinkedHashMap<>();

  Tls(Predicate<PeerId> allowed) {
    this.allowed = allowed;
  }

  QuicSslContext server(PeerCertificate own) {
    return QuicSslContextBuilder.forServer(own.key(), null, own.certificate())
        .clientAuth(ClientAuth.REQUIRE)
        .trustManager(this)
        .applicationProtocols(ALPN)
        .endpointIdentificationAlgorithm(null)
        .build();
  }

  QuicSslContext client(PeerCertificate own) {
    return QuicSslContextBuilder.forClient()
        .keyManager(own.key(), null, own.certificate())
        .trustManager(this)
        .applicationProtocols(ALPN)
        .endpointIdentificationAlgorithm(null)
        .build();
  }

  /**
   * Returns who is at the other end, by the connection's own session, which may be a resumed one.
   */
  PeerId peerOf(QuicChannel channel) throws CertificateException {
    try {
      SSLEngine engine = channel.sslEngine();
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
      return PeerCertificate.verify(der);
    } catch (CertificateException e) {
      Host.log.debug("refused a certificate", e);
      throw e;
    }
  }

  @Override
  public void checkClientTrusted(X509Certificate[] chain, String authType)
      throws CertificateException {
    PeerId peer = peerOf(chain);
    if (!allowed.test(peer)) {
      Host.log.debug("refused {}, which is not allowed", peer);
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
  public X509Certificate[] getAcceptedIssuers() {
    return new X509Certificate[0];
  }
}
