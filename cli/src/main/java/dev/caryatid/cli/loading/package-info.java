/** Finds modules in jars, class folders and source files. Not an API. */
@NullMarked
package dev.caryatid.cli.loading;

import org.jspecify.annotations.NullMarked;
