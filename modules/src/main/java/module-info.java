import dev.caryatid.modules.Clock;
import dev.caryatid.modules.Playback;
import dev.caryatid.modules.Recorder;
import dev.caryatid.modules.Spy;

/** The standard modules: clock, spy, record and playback. */
module dev.caryatid.modules {
  requires dev.caryatid.process;

  opens dev.caryatid.modules to
      dev.caryatid.process;

  provides dev.caryatid.sdk.CaryatidModule with
      Clock,
      Spy,
      Recorder,
      Playback;
}
