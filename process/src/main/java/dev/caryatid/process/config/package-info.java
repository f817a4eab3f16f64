/**
 * Reads configuration. {@link dev.caryatid.process.config.ConfigLoader} turns a file and the
 * environment into a tree whose every value remembers where it was written, and {@link
 * dev.caryatid.process.config.ProcessConfig} checks that tree against the known modules and buses.
 */
@NullMarked
package dev.caryatid.process.config;

import org.jspecify.annotations.NullMarked;
