package dev.caryatid.p2p.identity;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.security.cert.X509Certificate;
import org.junit.jupiter.api.Test;

class StandInsTest {
  private final Identity victim = Identity.generate();
  private final X509Certificate real = PeerCertificate.of(victim).certificate();

  @Test
  void aStandInGivesBackItsOriginalOnlyIfTheirKeysAreOne() throws Exception {
    byte[] honest = StandIns.around(real.getEncoded(), real.getPublicKey().getEncoded());
    byte[] thiefsKey =
        PeerCertificate.of(Identity.generate()).certificate().getPublicKey().getEncoded();
    byte[] stolen = StandIns.around(real.getEncoded(), thiefsKey);

    assertThat(PeerCertificate.verify(StandIns.original(honest))).isEqualTo(victim.peerId());
    assertThatThrownBy(() -> PeerCertificate.verify(StandIns.original(stolen)))
        .isInstanceOf(CertificateException.class);
  }

  @Test
  void otherCodeKeepsTheParserThatItHad() throws Exception {
    String before = CertificateFactory.getInstance("X.509").getProvider().getName();
    StandIns.during(() -> {});

    assertThat(CertificateFactory.getInstance("X.509").getProvider().getName())
        .isEqualTo(before)
        .doesNotStartWith("Caryatid");
  }
}
