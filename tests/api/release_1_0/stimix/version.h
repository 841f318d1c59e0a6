#ifndef STIMIX_VERSION_H
#define STIMIX_VERSION_H

#define STIMIX_VERSION "1.0.0"

#endif
